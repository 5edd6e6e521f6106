import { BlockList, isIP } from 'node:net';
import { SetupError } from '../../base/errors.js';
import type { Address } from '../../flow/types.js';
import { parseAuthority } from '../../head/authority.js';
import { toWire } from '../../head/wire-text.js';

type Test = (address: Address) => boolean;

/** Reads lists in the manner of NO_PROXY: domains with their subdomains, addresses, ranges, each with any port, or `*`. */
export function compileBypass(lists: readonly string[]): Test {
  const tests = lists.flatMap((list) => list.split(/[\s,;]+/).filter(Boolean)).map(compileEntry);
  return (address) => tests.some((test) => test(address));
}

function compileEntry(entry: string): Test {
  if (entry === '*') return () => true;
  const [, ip = '', bits] = /^\[?(.*?)\]?(?:\/(\d+))?$/.exec(entry) ?? [];
  const longest = isIP(ip) === 6 ? 128 : 32;
  if (isIP(ip) && Number(bits ?? 0) <= longest) {
    const range = new BlockList();
    range.addSubnet(ip, Number(bits ?? longest), familyOf(ip));
    return ({ host }) => isIP(host) !== 0 && range.check(host, familyOf(host));
  }
  const name = toWire(entry.replace(/^\*?\./, ''));
  const wanted = /[*\\^$]/.test(name) ? undefined : parseAuthority(name, 1);
  if (!wanted)
    throw new SetupError(
      `'${entry}' cannot be bypassed. Write a list such as localhost,.corp.test,10.0.0.0/8.`,
    );
  const anyPort = !/:\d+$/.test(name);
  return ({ host, port }) =>
    (anyPort || port === wanted.port) && `.${host.replace(/\.$/, '')}`.endsWith(`.${wanted.host}`);
}

function familyOf(ip: string): 'ipv4' | 'ipv6' {
  return isIP(ip) === 6 ? 'ipv6' : 'ipv4';
}
