import { CODE, ProtocolError, violation } from './errors.js';

/** How many of our latest resets are remembered. Frames that were under way may still come for those. */
const REMEMBERED = 2000;

/** What the id of a stream that is not open says about its state (RFC 9113 §5.1). */
export class StreamIds {
  /** The highest that a client has opened, and that a server has promised. */
  lastOdd = -1;
  lastEven = 0;
  /** The client's latest leap, whose streams were never open. */
  #skipped = { from: 0, to: 0 };
  #reset = new Set<number>();
  #resetEarlier = new Set<number>();

  isIdle(id: number): boolean {
    return id > (id % 2 === 1 ? this.lastOdd : this.lastEven);
  }

  open(id: number): void {
    if (id > this.lastOdd + 2) this.#skipped = { from: this.lastOdd, to: id };
    this.lastOdd = id;
  }

  markReset(id: number): void {
    if (this.#reset.size >= REMEMBERED) [this.#resetEarlier, this.#reset] = [this.#reset, new Set()];
    this.#reset.add(id);
  }

  wasReset(id: number): boolean {
    return this.#reset.has(id) || this.#resetEarlier.has(id);
  }

  /** For a head that a client sent on a stream that it cannot open. */
  errorFor(id: number): ProtocolError {
    if (id % 2 === 0) return violation("a client's streams have odd ids");
    if (id > this.#skipped.from && id < this.#skipped.to) return violation('a higher id was used before it');
    return new ProtocolError(CODE.STREAM_CLOSED, 'that stream is closed');
  }
}
