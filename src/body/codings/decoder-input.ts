/** Bytes that have arrived and were not used yet. They are joined only when somebody looks. */
export class DecoderInput {
  length = 0;
  /** Whether the last byte has arrived. */
  ended = false;
  #chunks: Buffer[] = [];

  push(chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.length += chunk.length;
  }

  /** Puts back bytes that were taken too early. */
  unshift(chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.#chunks.unshift(chunk);
    this.length += chunk.length;
  }

  peek(): Buffer {
    const [first, second] = this.#chunks;
    if (first && !second) return first;
    const joined = Buffer.concat(this.#chunks);
    this.#chunks = joined.length > 0 ? [joined] : [];
    return joined;
  }

  /** Removes up to `count` bytes from the front. */
  take(count: number = this.length): Buffer {
    const bytes = this.peek();
    const rest = bytes.subarray(count);
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.length = rest.length;
    return bytes.subarray(0, count);
  }
}
