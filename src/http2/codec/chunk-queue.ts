import { EMPTY } from '../../net/byte-queue.js';

/** Two chunks below this are joined, so that a drip of tiny ones costs little more than its bytes. */
const TINY = 512;

/** Chunks of a body that wait their turn. */
export class ChunkQueue {
  size = 0;
  #chunks: Buffer[] = [];
  #first = 0;

  push(chunk: Buffer): void {
    if (chunk.length === 0) return;
    const last = this.size > 0 ? this.#chunks[this.#chunks.length - 1] : undefined;
    this.size += chunk.length;
    if (!last || last.length >= TINY || chunk.length >= TINY) this.#chunks.push(chunk);
    else this.#chunks[this.#chunks.length - 1] = Buffer.concat([last, chunk]);
  }

  /** The first chunk, or its first `most` bytes. */
  shift(most = Number.POSITIVE_INFINITY): Buffer {
    const chunk = this.#chunks[this.#first] ?? EMPTY;
    this.size -= Math.min(most, chunk.length);
    if (chunk.length > most) {
      this.#chunks[this.#first] = chunk.subarray(most);
      return chunk.subarray(0, most);
    }
    this.#chunks[this.#first++] = EMPTY;
    if (this.#first * 2 >= this.#chunks.length) {
      this.#chunks = this.#chunks.slice(this.#first);
      this.#first = 0;
    }
    return chunk;
  }

  clear(): void {
    if (this.size > 0) this.#chunks = [];
    this.size = this.#first = 0;
  }
}
