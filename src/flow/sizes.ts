import type { Flow } from './flow.js';
import { isBodiless } from './http/response.js';

/** Bytes that each side sent, without heads: bodies still compressed, or what crossed a tunnel or WebSocket. */
export function sizesOf({ request, response, relayed }: Flow): { request: number; response: number } {
  const sent = response && !isBodiless(request.received.method, response.status);
  return {
    request: request.body.transfer.size + relayed.client,
    response: (sent ? response.body.transfer.size : 0) + relayed.server,
  };
}

/** The one size that a list shows: of the response's body, or of all that crossed a tunnel or WebSocket. */
export function listedSize(flow: Flow): number {
  const { request, response } = sizesOf(flow);
  return flow.kind === 'http' ? response : request + response;
}
