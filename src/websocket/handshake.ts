import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Side } from '../flow/message.js';
import type { Headers } from '../head/headers.js';

/** How one side compresses: not at all, each message by itself, or referring back to earlier ones. */
export type Compression = 'none' | 'alone' | 'takeover';

/** True of a request that asks for a WebSocket, and of a response that grants it. */
export function namesWebSocket(headers: Headers): boolean {
  return headers.tokens('upgrade').includes('websocket');
}

export function asksForWebSocket({ headers, received }: Request): boolean {
  return received.http2 ? received.http2.protocol === 'websocket' : namesWebSocket(headers);
}

/** In HTTP/2, any success does (RFC 8441 §5). */
export function opensWebSocket(request: Request, { status, headers }: Response): boolean {
  if (status === 101) return namesWebSocket(headers);
  return status < 300 && request.received.http2?.protocol === 'websocket';
}

/** What the response to the handshake allows a side to do (RFC 7692 §7.1). */
export function agreedCompression(response: Headers, side: Side): Compression {
  const deflate = response
    .tokens('sec-websocket-extensions')
    .map((extension) => extension.split(';').map((word) => word.trim()))
    .find(([name]) => name === 'permessage-deflate');
  if (!deflate) return 'none';
  return deflate.includes(`${side}_no_context_takeover`) ? 'alone' : 'takeover';
}
