import { formatSize } from '../base/limits.js';
import { ByteQueue, EMPTY } from '../net/byte-queue.js';
import type { Found, Splitter } from './splitter.js';

/** Where Ollama streams its answers, whose lines are worth timing as events are. */
export const OLLAMA_PATH = /\/api\/(?:chat|generate)$/;

/** Reads NDJSON, a message a line. */
export class LineSplitter implements Splitter {
  readonly #limit: number;
  readonly #line = new ByteQueue();
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  feed(chunk: Buffer): Found[] {
    const found: Found[] = [];
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(0x0a, start);
      const part = chunk.subarray(start, end < 0 ? undefined : end);
      this.#size += part.length;
      if (this.#size <= this.#limit) this.#line.append(part);
      if (end < 0) break;
      if (this.#size > 0) found.push(this.#take());
      start = end + 1;
    }
    return found;
  }

  #take(): Found {
    const [data, size] = [this.#line.take(), this.#size];
    this.#size = 0;
    if (size <= this.#limit) return { type: 'text', data, size };
    const note = `it is larger than ${formatSize(this.#limit)}, the limit decoded-bytes`;
    return { type: 'text', data: EMPTY, size, note };
  }
}
