import {
  constants,
  performServerHandshake,
  type ServerHttp2Session,
  type ServerHttp2Stream,
  type ServerSessionOptions,
} from 'node:http2';
import { codeOf, messageOf } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import type { Origin } from '../head/url.js';
import { quoteWire } from '../head/wire-text.js';
import { EMPTY } from '../net/byte-queue.js';
import type { Rewindable } from '../net/rewindable.js';
import type { ClientConnection, ClientEvents, RequestHost } from '../net/transport.js';
import { adopt } from './adopt.js';
import { framingOf, readBlock, toRequest, valueIn } from './incoming.js';
import { Inflow } from './inflow.js';
import { codeName } from './outflow.js';
import { Http2Responder } from './responder.js';
import { sessionSocket } from './session-socket.js';
import { openWindow, oversize, STREAM_WINDOW, sessionOptions } from './settings.js';

export interface Http2Host extends RequestHost {
  readonly tunnel: Origin;
  /** The connection as a whole has failed. */
  failed(failure: Failure): void;
}

/** High, since the origin's own limit is the one that should count. */
const MAX_STREAMS = 10_000;
/** How fast a client earns back the resets that it may send. nghttp2 has the same guard, a little wider. */
const RESETS_PER_SECOND = 30;

/** Serves one client's HTTP/2 connection. */
export class Http2Server implements ClientConnection {
  readonly #host: Http2Host;
  readonly #connection: Rewindable;
  readonly #session: ServerHttp2Session;
  #resetsLeft: number;
  #lastResetAt = 0;
  #failure: Failure | undefined;

  constructor(connection: Rewindable, host: Http2Host) {
    this.#host = host;
    this.#connection = connection;
    this.#resetsLeft = host.limits.resets;
    this.#session = performServerHandshake(sessionSocket(connection), serverOptions(host.limits));
  }

  serve(): void {
    const session = this.#session;
    openWindow(session);
    session.on('stream', (stream: ServerHttp2Stream, _headers: unknown, flags: number, raw: string[]) => {
      this.#onStream(stream, (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0, raw);
    });
    session.on('error', (error) => {
      if (codeOf(error) !== 'ERR_HTTP2_ERROR') return;
      this.#fail(
        new Failure('malformed-request', `The client broke the rules of HTTP/2: ${messageOf(error)}.`),
      );
    });
    // Node only ends the socket, and waits for a client that may never close it.
    session.once('close', () => this.#connection.closeSoon());
  }

  retire(): void {
    this.#session.close();
  }

  #onStream(stream: ServerHttp2Stream, ended: boolean, raw: string[]): void {
    adopt(stream);
    // It was reset in the same read that opened it.
    if (stream.closed) {
      stream.destroy();
      this.#countReset();
      return;
    }
    const block = readBlock(raw);
    const responder = new Http2Responder(stream, valueIn(block.pseudo, ':method') ?? '');
    const expects = valueIn(block.fields, 'expect')?.toLowerCase() === '100-continue';
    const transfer = ended
      ? Transfer.of(EMPTY)
      : new Inflow(stream, false).body(framingOf(block, ended), () => expects && responder.invite());
    const request = toRequest(block, this.#host.tunnel, transfer);
    const refusal = refusalOf(request, this.#host.limits);
    const events = refusal
      ? this.#host.refuse(request, responder, refusal)
      : this.#host.request(request, responder, []);
    const onGone = (): void => this.#onGone(stream, request, events);
    // 'close' waits for a paused stream to be read; 'aborted' does not, but comes only before our end.
    stream.on('aborted', () => process.nextTick(onGone)).on('close', () => stream.aborted || onGone());
  }

  #onGone(stream: ServerHttp2Stream, request: Request, events: ClientEvents): void {
    const { transfer } = request.received;
    stream.resume();
    if (!stream.aborted && transfer.state !== 'open') return;
    const lost = this.#session.destroyed;
    const how = lost ? 'closed the connection' : `reset the stream (${codeName(stream.rstCode)})`;
    const failure =
      this.#failure ??
      new Failure(
        'client-closed',
        `The client ${how} before the exchange was over.`,
        lost ? undefined : stream.rstCode,
      );
    const cancelled = events.clientFailed(failure);
    transfer.fail(failure);
    if (cancelled && !lost) this.#countReset();
  }

  /** Opening and cancelling streams costs a client nothing, and would cost the origin a request each. */
  #countReset(): void {
    const { resets } = this.#host.limits;
    const earned = ((Date.now() - this.#lastResetAt) / 1000) * RESETS_PER_SECOND;
    this.#lastResetAt = Date.now();
    this.#resetsLeft = Math.min(resets, this.#resetsLeft + earned) - 1;
    if (this.#resetsLeft >= 0) return;
    this.#fail(new Failure('reset-flood', `The client cancelled more than ${resets} streams in a burst.`));
    this.#session.destroy(undefined, constants.NGHTTP2_ENHANCE_YOUR_CALM);
  }

  #fail(failure: Failure): void {
    if (!this.#failure) this.#host.failed(failure);
    this.#failure ??= failure;
  }
}

function serverOptions(limits: Limits): ServerSessionOptions & { streamResetBurst: number } {
  const options = sessionOptions(limits, STREAM_WINDOW.client);
  // Extended CONNECT is not offered, so browsers open their WebSockets over HTTP/1.1.
  const settings = { ...options.settings, maxConcurrentStreams: MAX_STREAMS };
  return { ...options, settings, streamResetBurst: 2 * limits.resets };
}

function refusalOf(request: Request, limits: Limits): Failure | undefined {
  const excess = oversize(request.headers, limits);
  if (excess) return new Failure('request-head-too-large', `The request was refused: ${excess}.`);
  // nghttp2 checks this too; it is what keeps a line from being smuggled to an HTTP/1 origin.
  if (!/[\0- ]/.test(request.method + request.target)) return undefined;
  const line = quoteWire(`${request.method} ${request.target}`);
  return new Failure('malformed-request', `The request was refused: a blank in its method or path: ${line}.`);
}
