// What curl, fetch and replay share: whether a recorded request can be sent again, and with which fields.
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { type Field, Headers, isToken } from '../head/headers.js';
import { namesWebSocket } from '../websocket/handshake.js';

/** These were meant for a proxy, or would take the connection away from HTTP. */
const LEFT_OUT = ['proxy-connection', 'proxy-authorization', 'upgrade', 'http2-settings'];
const OF_CODING = ['content-encoding', 'transfer-encoding'];

/** Why this request of the flow cannot be sent again, if it cannot. */
export function obstacle(flow: Flow, request: Request): string | undefined {
  const { method, origin, headers, body } = request;
  if (flow.kind === 'tcp' || method === 'CONNECT' || !origin.scheme.startsWith('http'))
    return 'it is a raw tunnel';
  if (flow.kind === 'websocket' || namesWebSocket(headers)) return 'it is a WebSocket';
  if (!isToken(method) || request.target === '') return 'it is not a valid request';
  if (!body.transfer.whole || body.transfer.state !== 'done') return 'its body was not recorded in full';
  const breaksHead = ({ name, value }: Field): boolean => !isToken(name) || /[\r\n\0]/.test(value);
  return headers.fields.some(breaksHead) ? 'one of its headers is not valid' : undefined;
}

/** Its fields, less those that are false of a body that a HAR holds decoded. */
export function trueFields({ headers, body }: Request | Response): readonly Field[] {
  return body.transfer.decoded
    ? headers.fields.filter(({ key }) => !OF_CODING.includes(key))
    : headers.fields;
}

/** A copy of the request's headers, fit for a new connection of any HTTP version. */
export function headersToSend(request: Request): Headers {
  const headers = new Headers(trueFields(request).filter(({ key }) => !LEFT_OUT.includes(key)));
  if (request.headers.has('upgrade')) headers.delete('connection');
  // RFC 9113 §8.2.3: HTTP/2 splits the one Cookie field.
  const cookie = headers.get('cookie');
  if (cookie !== undefined && request.httpVersion === '2.0') headers.set('cookie', cookie);
  return headers;
}

/** The request's target in wire text, with what would break a request line percent-encoded. */
export function targetToSend({ target }: Request): string {
  return target.replace(/[^!-~\x80-\xff]/g, encodeURIComponent);
}

/** Whether the flow was HTTP/2 all the way. Without TLS, there is no other way to know that its origin takes that. */
export function spokeHttp2({ request, response, originalResponse }: Flow): boolean {
  if (request.httpVersion !== '2.0') return false;
  const grpc = /^application\/grpc(?!-web)/i.test(request.headers.get('content-type') ?? '');
  return grpc || (originalResponse ?? response)?.received.protocol === 'HTTP/2';
}
