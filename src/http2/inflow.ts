import type { Http2Stream } from 'node:http2';
import { Readable } from 'node:stream';
import { type Framing, Transfer } from '../body/transfer/transfer.js';
import type { Headers } from '../head/headers.js';
import { toTrailers } from './incoming.js';

/** What arrives on a stream after its head. Make it as soon as the stream is there. */
export class Inflow {
  readonly #stream: Http2Stream;
  #trailers: Headers | undefined;
  /** Whether the peer ended the stream, rather than reset it. */
  #complete = false;

  readonly #fromStart: boolean;

  /** `fromStart` says that nothing can have arrived yet, as on a stream that we opened. */
  constructor(stream: Http2Stream, fromStart: boolean) {
    this.#fromStart = fromStart;
    this.#stream = stream;
    // Node emits 'end' after a reset too. Only the moment of the last push tells the two apart.
    stream.push = (chunk: Buffer | null): boolean => {
      if (chunk === null && !stream.closed) this.#complete = true;
      return Readable.prototype.push.call(stream, chunk);
    };
    stream.on('trailers', (_headers: unknown, _flags: number, raw: string[]) => {
      this.#trailers = toTrailers(raw);
    });
  }

  /** If the stream closes and the transfer is still open, the caller must fail it. */
  body(framing: Framing, onWanted?: () => void): Transfer {
    const stream = this.#stream;
    const transfer = new Transfer(framing, {
      pause: () => stream.pause(),
      resume: () => stream.resume(),
      start: (by) => by === 'reader' && onWanted?.(),
    });
    if (framing === 0) {
      transfer.finish();
      stream.resume();
      return transfer;
    }
    // A server hears of a stream only after the frames that came with its head.
    if (!this.#fromStart) this.#complete ||= stream.state.remoteClose === 1;
    const finish = (): void => {
      if (this.#complete) transfer.finish(this.#trailers);
    };
    const take = (chunk: Buffer): void => transfer.push(chunk);
    stream.on('data', take).on('end', finish);
    // A reset must not discard what had arrived before it and was not yet taken.
    stream.prependListener('close', () => {
      stream.off('data', take);
      for (let chunk = stream.read(); chunk !== null; chunk = stream.read()) take(chunk);
      finish();
    });
    return transfer;
  }
}
