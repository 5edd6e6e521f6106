// Sends bodies and resets on HTTP/2 streams, with flow control.
import { type ClientSessionRequestOptions, constants, type Http2Stream } from 'node:http2';
import type { Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import { sendBlock, trailerBlock } from './outgoing.js';

const IS_NODE_20 = process.versions.node.startsWith('20.');
const HIGH_WATER = 128 * 1024;
/** How long a reset waits for the bytes before it, which a stalled peer would never take. */
const FLUSH_MS = 1000;
const POLL_MS = 10;
const CODE_NAMES = [
  'NO_ERROR',
  'PROTOCOL_ERROR',
  'INTERNAL_ERROR',
  'FLOW_CONTROL_ERROR',
  'SETTINGS_TIMEOUT',
  'STREAM_CLOSED',
  'FRAME_SIZE_ERROR',
  'REFUSED_STREAM',
  'CANCEL',
  'COMPRESSION_ERROR',
  'CONNECT_ERROR',
  'ENHANCE_YOUR_CALM',
  'INADEQUATE_SECURITY',
  'HTTP_1_1_REQUIRED',
];

export function codeName(code: number): string {
  return CODE_NAMES[code] ?? `code ${code}`;
}

/** The options for the head of a message with this body. */
export function headOptions(transfer: Transfer): { endStream: boolean; waitForTrailers: boolean } {
  const plain = transfer.state === 'done' && !transfer.trailers;
  // Waiting for trailers also keeps Node from marking the stream as ended when it is reset.
  return { endStream: plain && transfer.framing === 0, waitForTrailers: !plain };
}

/**
 * Node 20 copies these and adds the priority, and V8 makes new classes for each such copy. Those keep
 * the request's objects from being collected young, so the defaults are spelled out. Later Nodes warn of them.
 */
export function requestOptions(transfer: Transfer): ClientSessionRequestOptions {
  const { endStream, waitForTrailers } = headOptions(transfer);
  if (!IS_NODE_20) return { endStream, waitForTrailers };
  const options = { endStream, waitForTrailers, weight: 16, parent: 0, exclusive: false, silent: false };
  return options;
}

/** Sends a body after a head that had `headOptions`. `done` may be called before this returns. */
export function sendBody(
  stream: Http2Stream,
  transfer: Transfer,
  done: (error?: unknown) => void,
): Sink | undefined {
  const { waitForTrailers } = headOptions(transfer);
  if (!waitForTrailers && transfer.whole && transfer.size <= HIGH_WATER) {
    stream.end(transfer.kept());
    transfer.release();
    done();
    return undefined;
  }
  const sink: Sink = {
    write({ data }) {
      if (data.length > 0 && stream.writable) stream.write(data);
      return stream.writableLength <= HIGH_WATER;
    },
    end(trailers) {
      if (waitForTrailers) {
        stream.once('wantTrailers', () =>
          sendBlock(trailerBlock(trailers), (block) => stream.sendTrailers(block)),
        );
      }
      stream.end();
      done();
    },
    abort: done,
  };
  if (transfer.state === 'open') stream.on('drain', () => transfer.drained());
  transfer.pipe(sink);
  return sink;
}

export function isCongested(stream: Http2Stream): boolean {
  return stream.writableLength > HIGH_WATER;
}

/** Resets a stream after what was written to it, with the code of the reset that caused this, if one did. */
export function reset(stream: Http2Stream, cause: unknown, otherwise: number): void {
  const code = (cause instanceof Failure ? cause.resetCode : undefined) ?? otherwise;
  const close = (): void => {
    // Node holds NO_ERROR back until an ended stream is written out. If it is destroyed before that, nghttp2
    // never hears of it, and asks Node 20 for its data in an endless loop.
    const heldBack = code === constants.NGHTTP2_NO_ERROR && stream.writableEnded && !stream.writableFinished;
    stream.close(heldBack ? otherwise : code);
    // Node keeps a stream that was closed without an error until it has been read to its end.
    stream.resume();
  };
  // The caller may be inside nghttp2's report that another stream has closed. A reset from there makes
  // Node 20 send at once, and loop on that other stream's data.
  setImmediate(() => whenWritten(stream, FLUSH_MS, close));
}

/**
 * It polls, since the callback of an empty write runs while nghttp2 builds a frame, and Node aborts the
 * process if the stream is destroyed from there.
 */
function whenWritten(stream: Http2Stream, patience: number, action: () => void): void {
  if (patience <= 0 || !stream.writable || stream.writableLength === 0) action();
  else setTimeout(() => whenWritten(stream, patience - POLL_MS, action), POLL_MS).unref();
}

/** RFC 9113 §8.1: after a whole response, tells the client to stop uploading. It must not overtake the response. */
export function stopUpload(stream: Http2Stream, delay = 1): void {
  if (stream.closed) return;
  if (stream.state.localClose) stream.close(constants.NGHTTP2_NO_ERROR);
  // Node has no event for the last frame having left.
  else setTimeout(() => stopUpload(stream, Math.min(delay * 2, FLUSH_MS)), delay).unref();
}
