// Sends bodies and resets on HTTP/2 streams.
import type { Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import type { Stream } from './codec/stream.js';
import { trailerBlock } from './outgoing.js';

/** How long a reset waits for the bytes before it, which a stalled peer would never take. */
const FLUSH_MS = 1000;

export function endsWithHead(transfer: Transfer): boolean {
  return transfer.framing === 0 && transfer.state === 'done' && !transfer.trailers;
}

/** `done` may be called before this returns. The stream's handler must tell the transfer when it has drained. */
export function sendBody(stream: Stream, transfer: Transfer, done: (error?: unknown) => void): Sink {
  const sink: Sink = {
    write: ({ data }) => stream.write(data),
    end(trailers) {
      stream.end(trailerBlock(trailers));
      done();
    },
    abort: done,
  };
  transfer.pipe(sink);
  return sink;
}

/** Resets a stream after what was written to it, with the code of the reset that caused this, if one did. */
export function reset(stream: Stream, cause: unknown, otherwise: number): void {
  stream.reset((cause instanceof Failure ? cause.resetCode : undefined) ?? stream.twin?.resetBy ?? otherwise);
  if (stream.outbox.size > 0) setTimeout(() => stream.dropUnsent(), FLUSH_MS).unref();
}
