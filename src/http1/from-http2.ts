// What a request that came over HTTP/2 needs before an HTTP/1 origin can be given it.
import { randomBytes } from 'node:crypto';
import { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import { CONNECTION_FIELDS, fitsRequestLine, type Headers, isToken } from '../head/headers.js';
import { quoteWire } from '../head/wire-text.js';
import { splitsHead } from './fields.js';

/** HTTP/2 can carry bytes that would end a line here, and so start a second request. */
export function refusalOf({ httpVersion, method, target, headers }: Request): Failure | undefined {
  if (httpVersion !== '2.0') return undefined;
  const validLine = fitsRequestLine(method, target) && (method === 'CONNECT' || /^[/*]/.test(target));
  const problem =
    (!validLine && `its method and path are ${quoteWire(`${method} ${target}`)}`) ||
    (headers.getAll('host').length > 1 && 'it has two host fields') ||
    headers.fields.find(splitsHead)?.oddity;
  return problem
    ? new Failure('malformed-request', `The request cannot be sent on as HTTP/1: ${problem}.`)
    : undefined;
}

/** Rewrites the headers, and gives the method to send. */
export function translateRequest({ method, received }: Request, headers: Headers): string {
  dropConnectionFields(headers);
  // RFC 9113 §8.2.3.
  const cookie = headers.getAll('cookie').length > 1 && headers.get('cookie');
  if (cookie) headers.set('cookie', cookie);
  const protocol = received.http2?.protocol;
  if (method !== 'CONNECT' || !protocol || !isToken(protocol)) return method;
  // RFC 8441 §5, the other way round.
  headers.set('Connection', 'Upgrade');
  headers.set('Upgrade', protocol);
  if (protocol === 'websocket') headers.set('Sec-WebSocket-Key', randomBytes(16).toString('base64'));
  return 'GET';
}

/** In HTTP/2 they mean nothing. In HTTP/1 they would steer the connection, or frame the body. */
export function dropConnectionFields(headers: Headers): void {
  if (headers.fields.some(({ oddity }) => oddity))
    headers.fields = headers.fields.filter(({ key, oddity }) => !oddity || !CONNECTION_FIELDS.has(key));
}
