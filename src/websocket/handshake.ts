import type { Side } from '../flow/message.js';
import type { Headers } from '../head/headers.js';

/** How one side compresses: not at all, each message by itself, or referring back to earlier ones. */
export type Compression = 'none' | 'alone' | 'takeover';

/** True of a request that asks for a WebSocket, and of a response that grants it. */
export function namesWebSocket(headers: Headers): boolean {
  return headers.tokens('upgrade').includes('websocket');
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
