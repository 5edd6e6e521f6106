import type { Piece, Sink, Transfer } from '../body/transfer/transfer.js';
import type { Headers } from '../head/headers.js';
import type { Rewindable } from '../net/rewindable.js';
import { writeFields } from './fields.js';
import type { BodyMode, Outgoing } from './outgoing.js';

/** Up to here, copying a body behind its head costs less than writing the two apart. */
const SMALL_BODY = 16 * 1024;
const CRLF = Buffer.from('\r\n');

/**
 * Writes the head in this turn, together with as much of the body as is there, and the rest as it comes.
 * `done` may be called before this returns. The sink, if one is needed, is returned for `Transfer.unpipe`.
 */
export function writeMessage(
  stream: Rewindable,
  { head, mode }: Outgoing,
  transfer: Transfer,
  done: (error?: unknown) => void,
): Sink | undefined {
  if (mode === 'data' && transfer.state === 'done' && transfer.whole && transfer.size <= SMALL_BODY) {
    stream.gather(transfer.size === 0 ? head : Buffer.concat([head, transfer.kept()]));
    transfer.release();
    done();
    return undefined;
  }
  const sink: Sink = {
    write(piece) {
      writePiece(stream, mode, piece);
      if (stream.full) stream.whenDrained(() => transfer.drained());
      return !stream.full;
    },
    end(trailers) {
      if (mode === 'chunks') stream.gather(lastChunk(trailers));
      done();
    },
    abort: done,
  };
  stream.gather(head);
  if (mode === 'none') done();
  else transfer.pipe(sink);
  return sink;
}

function writePiece(stream: Rewindable, mode: BodyMode, { data, wire }: Piece): void {
  if (mode !== 'chunks') {
    stream.gather(mode === 'wire' ? wire : data);
  } else if (data.length > 0) {
    stream.gather(Buffer.concat([Buffer.from(`${data.length.toString(16)}\r\n`), data, CRLF]));
  }
}

function lastChunk(trailers: Headers | undefined): Buffer {
  return Buffer.from(`0\r\n${writeFields(trailers?.fields ?? [])}`, 'latin1');
}
