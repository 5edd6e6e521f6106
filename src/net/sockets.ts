import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** The open sockets of one kind, so that they can be counted and closed together. */
export class Sockets {
  readonly #open = new Set<Socket>();
  readonly #onClose = remover(this.#open);

  get count(): number {
    return this.#open.size;
  }

  add(socket: Socket): void {
    this.#open.add(socket);
    socket.on('close', this.#onClose);
  }

  destroyAll(): void {
    for (const socket of this.#open) socket.destroy();
  }
}

/** An error listener for a socket whose failure is noticed otherwise. A closure would keep its scope alive. */
export function ignore(): void {}

/** One listener serves all the sockets. */
function remover(open: Set<Socket>): (this: Socket) => void {
  return function () {
    open.delete(this);
  };
}

/** What a paused socket had already read when it broke. Node would not deliver it by itself. */
export function* unreadChunks(socket: Duplex): Generator<Buffer> {
  for (let chunk = socket.read(); chunk !== null; chunk = socket.read()) yield chunk;
}
