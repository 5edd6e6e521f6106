import { type ClientHttp2Session, type ClientHttp2Stream, constants } from 'node:http2';
import { codeOf, messageOf } from '../base/errors.js';
import { formatSize } from '../base/limits.js';
import { type Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import { formatAuthority } from '../head/authority.js';
import { EMPTY } from '../net/byte-queue.js';
import type { OriginCall, OriginEvents } from '../net/transport.js';
import { adopt } from './adopt.js';
import { framingOf, readBlock, toResponse } from './incoming.js';
import { Inflow } from './inflow.js';
import { codeName, requestOptions, reset, sendBody } from './outflow.js';
import { requestBlock, sendBlock } from './outgoing.js';
import { type HeadLimits, oversize } from './settings.js';

export interface CallHost {
  readonly session: ClientHttp2Session;
  readonly limits: HeadLimits;
  /** Why the connection is gone, if it is. */
  loss(streamId: number): { how: string; unprocessed: boolean } | undefined;
  /** The call no longer takes up a stream, or a place in the queue. */
  finished(call: Http2Call): void;
}

/** One request on an HTTP/2 connection. It waits until `start` is called. */
export class Http2Call implements OriginCall {
  /** Whether its host counts it against the origin's stream limit. */
  running = false;
  readonly #host: CallHost;
  readonly #request: Request;
  readonly #events: OriginEvents;
  #stream: ClientHttp2Stream | undefined;
  #upload: { transfer: Transfer; sink: Sink | undefined } | undefined;
  #download: Transfer | undefined;
  #sent = false;
  #over = false;

  constructor(host: CallHost, request: Request, events: OriginEvents) {
    this.#host = host;
    this.#request = request;
    this.#events = events;
  }

  start(): void {
    const { transfer } = this.#request.body;
    const options = requestOptions(transfer);
    try {
      this.#stream = sendBlock(requestBlock(this.#request), (block) =>
        this.#host.session.request(block, options),
      );
    } catch (error) {
      this.#stop(
        new Failure('malformed-request', `The request cannot be sent as HTTP/2: ${messageOf(error)}.`),
      );
      return;
    }
    const stream = this.#stream;
    const inflow = new Inflow(stream, true);
    adopt(stream);
    stream.on('headers', (_headers: unknown, _flags: number, raw: string[]) => {
      this.#events.interim(toResponse(readBlock(raw), Transfer.of(EMPTY)));
    });
    stream.on('response', (_headers: unknown, flags: number, raw: string[]) =>
      this.#onResponse(inflow, flags, raw),
    );
    // Node closes a stream that was reset without an error only once it has been read and written out.
    stream.on('aborted', () => process.nextTick(() => this.#onAborted(stream)));
    stream.on('close', () => this.#onClose(stream));
    stream.on('end', () => stream.closed && setImmediate(() => stream.destroy()));
    if (options.endStream) this.#onSent(undefined);
    else this.#upload = { transfer, sink: sendBody(stream, transfer, (error) => this.#onSent(error)) };
  }

  /** The connection went away before this call's turn. */
  turnAway(how: string): void {
    this.#stop(
      new Failure('origin-closed', `${this.#name()} ${how} before taking the request.`),
      'unprocessed',
    );
  }

  /** A stream's end has been sent with the request, and the connection is not this client's to end. */
  halfClose(): void {}

  cancel(reason: () => Failure): void {
    if (!this.#over && !(this.#sent && this.#download?.state === 'done')) this.#stop(reason());
  }

  #onSent(error: unknown): void {
    if (error !== undefined) {
      this.#stop(error);
      return;
    }
    this.#sent = true;
    this.#events.sent();
  }

  #onResponse(inflow: Inflow, flags: number, raw: string[]): void {
    const block = readBlock(raw);
    const excess = oversize(block, this.#host.limits);
    if (excess) this.#stop(new Failure('response-head-too-large', `${this.#name()} sent ${excess}.`));
    if (this.#over) return;
    this.#download = inflow.body(framingOf(block, (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0));
    this.#events.response(toResponse(block, this.#download));
  }

  #onAborted(stream: ClientHttp2Stream): void {
    if (this.#download?.state === 'open' && !stream.destroyed) stream.resume();
    else stream.destroy();
  }

  #onClose(stream: ClientHttp2Stream): void {
    this.#host.finished(this);
    if (this.#over) return;
    const loss = this.#host.loss(stream.id ?? Number.POSITIVE_INFINITY);
    if (this.#download?.state === 'done') {
      this.#release();
      if (!this.#sent) this.#events.uploadRefused();
    } else if (codeOf(stream.errored) === 'ERR_HTTP2_ERROR') {
      this.#stop(
        new Failure(
          'malformed-response',
          `${this.#name()} broke the rules of HTTP/2: ${messageOf(stream.errored)}.`,
        ),
      );
    } else if (loss) {
      const code = this.#download ? 'origin-reset-mid-body' : 'origin-closed';
      this.#stop(new Failure(code, this.#describe(loss.how)), loss.unprocessed ? 'unprocessed' : 'stale');
    } else {
      const { rstCode } = stream;
      const message = this.#describe(`reset the stream (${codeName(rstCode)})`);
      const failure = new Failure(
        this.#download ? 'origin-reset-mid-body' : 'origin-reset',
        message,
        rstCode,
      );
      this.#stop(failure, rstCode === constants.NGHTTP2_REFUSED_STREAM ? 'unprocessed' : undefined);
    }
  }

  #stop(error: unknown, retry?: 'stale' | 'unprocessed'): void {
    if (this.#over) return;
    this.#release();
    if (this.#stream) reset(this.#stream, error, constants.NGHTTP2_CANCEL);
    else this.#host.finished(this);
    if (this.#download) this.#download.fail(error);
    else this.#events.failed(error, retry);
  }

  #release(): void {
    this.#over = true;
    if (this.#upload?.sink) this.#upload.transfer.unpipe(this.#upload.sink);
  }

  #describe(how: string): string {
    const when = this.#download
      ? `after ${formatSize(this.#download.size)} of the body`
      : 'without answering';
    return `${this.#name()} ${how} ${when}.`;
  }

  #name(): string {
    return formatAuthority(this.#request.origin);
  }
}
