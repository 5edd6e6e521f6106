import type { Piece, Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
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
  { head, mode, framing }: Outgoing,
  transfer: Transfer,
  done: (error?: unknown) => void,
): Sink | undefined {
  const length = mode === 'data' && typeof framing === 'number' ? framing : undefined;
  const { state, whole, size } = transfer;
  if (mode === 'data' && state === 'done' && whole && size <= SMALL_BODY && size === (length ?? size)) {
    stream.gather(transfer.size === 0 ? head : Buffer.concat([head, transfer.kept()]));
    transfer.release();
    done();
    return undefined;
  }
  // HTTP/2 ends a body by a flag, whatever length its head gave. Here more or less would shift the next message.
  let written = 0;
  const sink: Sink = {
    write(piece) {
      written += piece.data.length;
      if (written > (length ?? written)) return refuse();
      writePiece(stream, mode, piece);
      if (stream.full) stream.whenDrained(() => transfer.drained());
      return !stream.full;
    },
    end(trailers) {
      if (mode === 'chunks') stream.gather(lastChunk(trailers));
      if (written === (length ?? written)) done();
      else refuse();
    },
    abort: done,
  };
  let refused = false;
  const refuse = (): boolean => {
    const code = head.toString('latin1', 0, 5) === 'HTTP/' ? 'malformed-response' : 'malformed-request';
    if (!refused)
      done(new Failure(code, `The body does not have the ${length} bytes that its content-length says.`));
    refused = true;
    return true;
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
