import type { Writable } from 'node:stream';

/** Characters that may wait for a reader before the output counts as full. */
const BACKLOG = 16 * 1024 * 1024;
/** Bytes in one write. Each that completes shows that the reader is still there. */
const SLICE = 16 * 1024;

/** Writes to a stream in batches, and knows when its reader has fallen behind. */
export class Output {
  /** Why the stream takes no more, once it does not. */
  error: Error | undefined;
  /** Resolves when `error` is set. */
  readonly closed: Promise<void>;
  readonly #stream: Writable;
  readonly #write: (bytes: Buffer, done: (error?: Error | null) => void) => void;
  #waiting = '';
  #batch = Buffer.alloc(0);
  #writing = false;
  #onProgress: (() => void) | undefined;
  #onClosed: (() => void) | undefined;

  constructor(stream: Writable) {
    this.#stream = stream;
    // Bound now, so that it still reaches the stream when others' writes are sent elsewhere.
    this.#write = stream.write.bind(stream);
    this.closed = new Promise((resolve) => {
      this.#onClosed = resolve;
    });
    stream.on('error', (error) => this.#close(error));
  }

  /** Whether callers should leave out what they can. */
  get full(): boolean {
    return this.#waiting.length > BACKLOG;
  }

  /** Whether a caller that can wait should, with `drained`. */
  get lags(): boolean {
    return this.#waiting.length > 4 * SLICE || this.error !== undefined;
  }

  /** Waits, however long, until all is written. Gives false if the stream takes no more. */
  async drained(): Promise<boolean> {
    this.send();
    while (this.#writing && !this.error) {
      await new Promise<void>((resolve) => {
        this.#onProgress = resolve;
      });
    }
    return !this.error;
  }

  print(lines: readonly string[]): void {
    if (this.error || lines.length === 0) return;
    if (this.#waiting === '') setImmediate(() => this.send());
    this.#waiting += `${lines.join('\n')}\n`;
    if (this.#waiting.length > SLICE) this.send();
  }

  /** Starts writing now, rather than at the end of this turn of the event loop. */
  send(): void {
    if (this.#writing || this.error) return;
    if (this.#batch.length === 0) {
      this.#batch = Buffer.from(this.#waiting);
      this.#waiting = '';
    }
    if (this.#batch.length === 0) return;
    const slice = this.#batch.subarray(0, SLICE);
    this.#batch = this.#batch.subarray(SLICE);
    this.#put(slice);
  }

  /** Waits until all is written. Gives false if the reader took nothing for `patience` milliseconds. */
  flush(patience: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(false), patience);
      let others = true;
      this.#onProgress = () => {
        timer.refresh();
        if (this.#writing && !this.error) return;
        if (others && !this.error && this.#stream.writableLength > 0) {
          // Plugins write to the stream too. An empty write completes only after theirs.
          others = false;
          return this.#put(Buffer.alloc(0));
        }
        clearTimeout(timer);
        resolve(true);
      };
      this.send();
      this.#onProgress();
    });
  }

  #put(bytes: Buffer): void {
    this.#writing = true;
    this.#write(bytes, (error) => {
      this.#writing = false;
      if (error) this.#close(error);
      this.send();
      this.#onProgress?.();
    });
  }

  #close(error: Error): void {
    this.error ??= error;
    this.#waiting = '';
    this.#onClosed?.();
    this.#onProgress?.();
  }
}
