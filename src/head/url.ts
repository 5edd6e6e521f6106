import { formatAuthority, parseAuthority } from './authority.js';
import type { Address } from './types.js';

/** `tcp` and `tls` name tunnels that carry no HTTP. */
export type Scheme = 'http' | 'https' | 'tcp' | 'tls';

export interface Origin extends Address {
  readonly scheme: Scheme;
}

const ABSOLUTE = /^(?:http|ws)(s?):\/\/(?:[^/?#]*@)?([^/?#]*)(.*)$/is;

export function defaultPort(scheme: Scheme): number | undefined {
  if (scheme === 'http') return 80;
  return scheme === 'https' ? 443 : undefined;
}

/** Splits an absolute URL in wire text. Unlike `URL`, it leaves the path exactly as it is. */
export function splitUrl(wire: string): { origin: Origin; path: string } | undefined {
  const [, secure, authority = '', rest = ''] = ABSOLUTE.exec(wire) ?? [];
  const scheme = secure ? 'https' : 'http';
  const address = parseAuthority(authority, defaultPort(scheme));
  return address && { origin: { scheme, ...address }, path: rest.startsWith('/') ? rest : `/${rest}` };
}

/** The value of a `Host` field for this origin. */
export function hostField(origin: Origin): string {
  return formatAuthority(origin, defaultPort(origin.scheme));
}

export function sameOrigin(a: Origin, b: Origin): boolean {
  return a.scheme === b.scheme && a.host === b.host && a.port === b.port;
}

/** Such as `https://example.com`, as an `Origin` field has it. */
export function addressOf(origin: Origin): string {
  return `${origin.scheme}://${hostField(origin)}`;
}
