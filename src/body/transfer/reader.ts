/** One reader's place in a transfer: the chunks that it has not taken yet. */
export class TransferReader implements AsyncIterableIterator<Buffer> {
  /** Bytes that arrived and were not taken. */
  lag = 0;
  #chunks: Buffer[] = [];
  #taken = 0;
  #wake: (() => void) | undefined;
  #outcome: { error: unknown } | 'done' | undefined;
  readonly #onChange: () => void;

  /** `onChange` is called when the reader starts to wait, and when it gives up. */
  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get waiting(): boolean {
    return this.#wake !== undefined;
  }

  get closed(): boolean {
    return this.#outcome !== undefined;
  }

  push(chunk: Buffer): void {
    if (chunk.length === 0 || this.#outcome) return;
    this.#chunks.push(chunk);
    this.lag += chunk.length;
    this.#notify();
  }

  /** Ends the iteration after the chunks that are queued. */
  close(outcome: { error: unknown } | 'done'): void {
    this.#outcome ??= outcome;
    this.#notify();
  }

  async next(): Promise<IteratorResult<Buffer>> {
    for (;;) {
      const chunk = this.#chunks[this.#taken];
      if (chunk) return { done: false, value: this.#take(chunk) };
      if (this.#outcome === 'done') return { done: true, value: undefined };
      if (this.#outcome) throw this.#outcome.error;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.#onChange();
      });
    }
  }

  async return(): Promise<IteratorResult<Buffer>> {
    this.#chunks = [];
    this.lag = 0;
    this.close('done');
    this.#onChange();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #take(chunk: Buffer): Buffer {
    this.#taken++;
    this.lag -= chunk.length;
    // Dropping taken chunks in batches keeps a long queue linear, which shift() does not.
    if (this.#taken * 2 >= this.#chunks.length) {
      this.#chunks = this.#chunks.slice(this.#taken);
      this.#taken = 0;
    }
    return chunk;
  }

  #notify(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
  }
}
