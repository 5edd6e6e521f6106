import type { Side } from '../flow/message.js';
import type { WebSocketControl } from '../flow/types.js';
import { toBuffer } from '../head/wire-text.js';

export interface Injected {
  /** The side that it will seem to come from. */
  from: Side;
  type: 'text' | 'binary';
  data: Buffer;
  /** Who sent it, where that is known. */
  plugins?: string[];
}

/** A flow's `webSocket`. It exists from the request on, and keeps what is sent until the socket opens. */
export class Injector implements WebSocketControl {
  #early: Injected[] = [];
  #send = (message: Injected): void => {
    this.#early.push(message);
  };

  // Bound, so that `const { sendToClient } = flow.webSocket` works.
  readonly sendToClient = (data: string | Uint8Array): void => this.#send(injected('server', data));
  readonly sendToServer = (data: string | Uint8Array): void => this.#send(injected('client', data));

  send(message: Injected): void {
    this.#send(message);
  }

  attach(send: (message: Injected) => void): void {
    this.#send = send;
    for (const message of this.#early.splice(0)) send(message);
  }
}

function injected(from: Side, data: string | Uint8Array): Injected {
  return { from, type: typeof data === 'string' ? 'text' : 'binary', data: Buffer.from(toBuffer(data)) };
}
