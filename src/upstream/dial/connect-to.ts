import { SetupError } from '../../base/errors.js';
import type { Address } from '../../flow/types.js';
import { parseAuthority } from '../../head/authority.js';
import { toWire } from '../../head/wire-text.js';

const PART = String.raw`(\[[^\]]*\]|[^:]*):(\d*)`;
const RULE = new RegExp(`^${PART}:${PART}$`);

/** Reads rules as curl does: an empty part matches anything on the left, and changes nothing on the right. */
export function compileConnectTo(rules: readonly string[]): (address: Address) => Address | undefined {
  const parsed = rules.map(parseRule);
  return ({ host, port }) => {
    const to = parsed.find(({ from }) => (from.host ?? host) === host && (from.port ?? port) === port)?.to;
    return to && { host: to.host ?? host, port: to.port ?? port };
  };
}

function parseRule(rule: string): Record<'from' | 'to', Partial<Address>> {
  const match = RULE.exec(rule);
  const side = (host = '', port = ''): Partial<Address> => {
    const address = match && parseAuthority(toWire(`${host || 'any'}:${port}`), 1);
    if (!address)
      throw new SetupError(`'${rule}' is not HOST:PORT:HOST2:PORT2, as in example.com:443:10.0.0.5:8443.`);
    return { host: host ? address.host : undefined, port: port ? address.port : undefined };
  };
  return { from: side(match?.[1], match?.[2]), to: side(match?.[3], match?.[4]) };
}
