import { SetupError } from '../base/errors.js';
import type { Address } from '../flow/types.js';
import { parseAuthority } from '../head/authority.js';
import { toWire } from '../head/wire-text.js';

/** Values that are chosen by host, from rules of the form `HOST=VALUE`. The first rule that fits counts. */
export class HostTable<Value> {
  readonly #rules: { fits(address: Address): boolean; value: Value }[];

  /** HOST is a name or address, `*.name` or `*`, with any `:port`. `example` is a good rule, for the error. */
  constructor(rules: readonly string[], example: string, parse: (text: string) => Value) {
    this.#rules = rules.map((rule) => {
      const [, star, host = '', value] = /^(\*\.?)?([^=*]*)=(.+)$/s.exec(rule) ?? [];
      const any = star === '*' && /^(:\d+)?$/.test(host);
      const wanted = star === '*' && !any ? undefined : parseAuthority(toWire(any ? `any${host}` : host), 1);
      if (!wanted || value === undefined) throw new SetupError(`'${rule}' is not a rule such as ${example}.`);
      const fitsHost = (name: string): boolean =>
        any || (star ? name.endsWith(`.${wanted.host}`) : name === wanted.host);
      const fits = ({ host: name, port }: Address): boolean =>
        fitsHost(name.toLowerCase().replace(/\.$/, '')) && (port === wanted.port || !/:\d+$/.test(host));
      return { fits, value: parse(value) };
    });
  }

  find(address: Address): Value | undefined {
    return this.#rules.find(({ fits }) => fits(address))?.value;
  }
}
