import { SetupError } from '../base/errors.js';
import type { Address } from '../flow/types.js';
import { type HostTest, hostTest, splitHosts } from './host-list.js';

/** Values that are chosen by host, from rules of the form `HOSTS=VALUE`. The first rule that fits counts. */
export class HostTable<Value> {
  readonly #rules: { tests: HostTest[]; value: Value }[];

  /** `example` is a good rule, for the error. */
  constructor(rules: readonly string[], example: string, parse: (text: string) => Value) {
    this.#rules = rules.map((rule) => {
      const [, hosts = '', value] = /^([^=]*)=(.+)$/s.exec(rule) ?? [];
      const tests = splitHosts(hosts).map((entry) => hostTest(entry));
      if (value === undefined || tests.length === 0 || !tests.every((test) => test !== undefined))
        throw new SetupError(`'${rule}' is not a rule such as ${example}.`);
      return { tests, value: parse(value) };
    });
  }

  find(address: Address): Value | undefined {
    return this.#rules.find(({ tests }) => tests.some((test) => test(address)))?.value;
  }
}
