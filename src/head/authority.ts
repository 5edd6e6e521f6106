import { isIPv6 } from 'node:net';
import { domainToASCII } from 'node:url';
import type { Address } from './types.js';
import { fromWire, isAscii } from './wire-text.js';

const AUTHORITY = /^(?:\[([0-9A-Za-z:.%]+)\]|([^\0- \x7f:/?#@[\]\\]+))(?::(\d{0,5}))?$/;

/** Splits `host:port` or `[v6]:port`. The host comes back in lower-case ASCII, without brackets. */
export function parseAuthority(wire: string, defaultPort?: number): Address | undefined {
  const match = AUTHORITY.exec(wire);
  if (!match) return undefined;
  const [, literal, name = '', digits] = match;
  if (literal !== undefined && !isIPv6(literal)) return undefined;
  const host = literal ?? (isAscii(name) ? name : domainToASCII(fromWire(name)));
  const port = digits ? Number(digits) : defaultPort;
  return host && port && port <= 65535 ? { host: host.toLowerCase(), port } : undefined;
}

/** Writes `host:port`, leaving out a port that is the default. */
export function formatAuthority({ host, port }: Address, defaultPort?: number): string {
  const name = host.includes(':') ? `[${host}]` : host;
  return port === defaultPort ? name : `${name}:${port}`;
}
