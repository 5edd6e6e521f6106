// Turns the head that a client sent into a Request, or says why it cannot be one.

import type { Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import { Request, type RequestInit } from '../flow/http/request.js';
import { parseAuthority } from '../head/authority.js';
import type { Headers } from '../head/headers.js';
import { defaultPort, type Origin, splitUrl } from '../head/url.js';
import { quoteWire } from '../head/wire-text.js';
import { refuseField } from './framing.js';
import { type Head, type RequestLine, writeRequestHead } from './head.js';
import { malformed } from './wire-error.js';

const FOR_THE_PROXY = ['proxy-connection', 'proxy-authorization'];

export function checkHost(headers: Headers): void {
  if (headers.getAll('host').length > 1) throw refuseField('two Host fields', headers, 'Host');
}

/** Inside a tunnel nothing is meant for us. `Host` names the origin, though the tunnel decides where it goes. */
export function tunnelledRequest(head: Head<RequestLine>, tunnel: Origin, transfer: Transfer): RequestInit {
  const host = head.fields.find(({ key }) => key === 'host')?.value ?? '';
  const named = parseAuthority(host, defaultPort(tunnel.scheme));
  const origin = named ? { scheme: tunnel.scheme, host: named.host, port: named.port } : tunnel;
  const { method, target, httpVersion } = head.line;
  return {
    method,
    target,
    httpVersion,
    origin,
    fields: head.fields,
    transfer,
    raw: head.raw,
    odd: head.notes.length > 0,
  };
}

/** An absolute-form request loses what was meant for the proxy, and nothing else. */
export function proxiedRequest(head: Head<RequestLine>, transfer: Transfer): RequestInit | Failure {
  const { method, target: url, httpVersion } = head.line;
  if (url.startsWith('/') || url === '*') {
    return new Failure(
      'not-a-proxy-request',
      `This is midwire, a proxy, and ${quoteWire(url)} names no origin.`,
    );
  }
  const parts = splitUrl(url);
  if (!parts) throw malformed('the target is not a valid http or https URL', url);
  // RFC 9112 §3.2.4: OPTIONS with no path asks about the server as a whole.
  const target = method === 'OPTIONS' && /^\w+:\/\/[^/?]*$/.test(url) ? '*' : parts.path;
  const fields = head.fields.filter(({ key }) => !FOR_THE_PROXY.includes(key));
  const raw = writeRequestHead({ method, target, httpVersion }, fields);
  return {
    method,
    target,
    httpVersion,
    origin: parts.origin,
    proxied: true,
    fields,
    transfer,
    raw,
    odd: head.notes.length > 0,
  };
}

/** As much of a refused request as can be shown. */
export function refusedRequest({ method, target }: RequestLine, tunnel: Origin | undefined): Request {
  const url = splitUrl(target);
  const address = method === 'CONNECT' ? parseAuthority(target, 443) : undefined;
  const unnamed: Origin = address
    ? { scheme: 'tcp', ...address }
    : { scheme: 'http', host: 'unknown.invalid', port: 80 };
  return Request.bare(method, tunnel ?? url?.origin ?? unnamed, url?.path ?? target);
}
