import type { Failure } from '../flow/failure.js';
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

/** A way for a socket to fail on purpose, and the failure that its flow then ends with. */
export interface Breakage {
  readonly how: 'reset' | 'hang' | 'truncate';
  readonly failure: Failure;
}

interface OpenSocket {
  send(message: Injected): void;
  breakDown(breakage: Breakage): void;
}

/** A flow's `webSocket`. It exists from the request on, and keeps what is sent until the socket opens. */
export class Injector implements WebSocketControl {
  #early: ((socket: OpenSocket) => void)[] = [];
  #socket: OpenSocket | undefined;

  // Bound, so that `const { sendToClient } = flow.webSocket` works.
  readonly sendToClient = (data: string | Uint8Array): void => this.send(injected('server', data));
  readonly sendToServer = (data: string | Uint8Array): void => this.send(injected('client', data));

  send(message: Injected): void {
    this.#whenOpen((socket) => socket.send(message));
  }

  breakDown(breakage: Breakage): void {
    this.#whenOpen((socket) => socket.breakDown(breakage));
  }

  attach(socket: OpenSocket): void {
    this.#socket = socket;
    for (const act of this.#early.splice(0)) act(socket);
  }

  #whenOpen(act: (socket: OpenSocket) => void): void {
    if (this.#socket) act(this.#socket);
    else this.#early.push(act);
  }
}

function injected(from: Side, data: string | Uint8Array): Injected {
  return { from, type: typeof data === 'string' ? 'text' : 'binary', data: Buffer.from(toBuffer(data)) };
}
