// A proxy auto-config file. A system that is pointed at it goes direct once midwire has stopped.
import type { Request } from '../../flow/http/request.js';
import type { ReplyOptions } from '../../flow/reply/options.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority, parseAuthority } from '../../head/authority.js';

export const PAC_PATH = '/proxy.pac';

/** A system that has the file may ask for it again through the proxy that it names. */
export function asksForPac(target: string, local: Address): boolean {
  if (!target.includes(PAC_PATH)) return false;
  const [path] = target.split('?');
  return path === PAC_PATH || path === `http://${formatAuthority(local)}${PAC_PATH}`;
}

/** It names the proxy as the client did, which may be through a forwarded port. */
export function pacFile({ headers }: Request, local: Address): ReplyOptions {
  const named = parseAuthority(headers.get('host') ?? '', 80);
  const route = JSON.stringify(`PROXY ${formatAuthority(named ?? local)}; DIRECT`);
  return {
    headers: { 'Content-Type': 'application/x-ns-proxy-autoconfig', 'Cache-Control': 'no-store' },
    body: `function FindProxyForURL(url, host) {\n  return ${route};\n}\n`,
  };
}
