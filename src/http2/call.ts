import { formatSize } from '../base/limits.js';
import { type Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless } from '../flow/http/response.js';
import { formatAuthority } from '../head/authority.js';
import { type Field, Headers } from '../head/headers.js';
import { quoteWire } from '../head/wire-text.js';
import { EMPTY } from '../net/byte-queue.js';
import type { Rewindable } from '../net/rewindable.js';
import type { OriginCall, OriginEvents, Retry } from '../net/transport.js';
import type { Bridge } from './bridge.js';
import type { Connection } from './codec/connection.js';
import { badHead, CODE, codeName, type ProtocolError } from './codec/errors.js';
import { describeGoaway, type Goaway } from './codec/frames.js';
import type { ReceivedHead } from './codec/head-reader.js';
import type { Breach, Stream, StreamHandler } from './codec/stream.js';
import { valueIn } from './fields.js';
import {
  type Block,
  endNotes,
  framingOf,
  RESPONSE_PSEUDO,
  readBlock,
  statusOf,
  toResponse,
} from './incoming.js';
import { endsWithHead, reset, sendBody } from './outflow.js';
import { requestBlock } from './outgoing.js';
import { StreamWire } from './stream-socket.js';

export interface CallHost {
  readonly wire: Rewindable;
  readonly connection: Connection;
  readonly bridge: Bridge | undefined;
  /** The call no longer waits for its turn. */
  withdraw(call: Http2Call): void;
}

/** One request on an HTTP/2 connection. It waits until `start` is called. */
export class Http2Call implements OriginCall, StreamHandler {
  readonly #host: CallHost;
  readonly #request: Request;
  readonly #events: OriginEvents;
  #stream: Stream | undefined;
  #sink: Sink | undefined;
  #download: Transfer | undefined;
  /** The response's fields, if they may say how long its body is. */
  #framedBy: readonly Field[] = [];
  #sent = false;
  #over = false;

  constructor(host: CallHost, request: Request, events: OriginEvents) {
    this.#host = host;
    this.#request = request;
    this.#events = events;
  }

  start(): void {
    const { connection, bridge } = this.#host;
    const { method, body, received } = this.#request;
    const asked = received.http2?.head.priority;
    const priority = asked && (bridge?.translate(asked) ?? { ...asked, dependency: 0 });
    // A CONNECT stays open for what follows its answer.
    const ends = method !== 'CONNECT' && endsWithHead(body.transfer);
    const id = bridge && received.http2?.stream;
    const stream = this.#take(
      connection.request({ fields: requestBlock(this.#request), ends, priority }, id),
    );
    if (id) bridge.join(id, stream);
    if (ends || method === 'CONNECT') this.#onSent(undefined);
    else this.#sink = sendBody(stream, body.transfer, (error) => this.#onSent(error));
  }

  /** The request has gone as HTTP/1, and its answer comes on the first stream. */
  continueUpgrade(): void {
    this.#take(this.#host.connection.request(undefined));
    this.#sent = true;
  }

  /** The connection went away before this call's turn. */
  turnAway(goaway: Goaway | undefined, error: ProtocolError | undefined): void {
    this.onBreach(error ? { kind: 'error', error } : { kind: 'lost', goaway, unprocessed: true });
  }

  /** A stream's end has been sent with the request, and the connection is not this client's to end. */
  halfClose(): void {}

  cancel(reason: () => Failure): void {
    const stream = this.#stream;
    const complete = this.#sent && this.#download?.state === 'done';
    if (this.#over || (complete && (stream?.closed || this.#request.method !== 'CONNECT'))) return;
    this.#stop(reason());
  }

  onHead(head: ReceivedHead): void {
    const block = readBlock(head, RESPONSE_PSEUDO);
    const status = statusOf(block);
    const fault = block.fault ?? faultOf(block, status);
    for (const note of block.notes) this.#events.note(`response: ${note}`);
    if (head.excess)
      this.#stop(new Failure('response-head-too-large', `${this.#name()} sent ${head.excess}.`));
    else if (fault) this.#refuseHead(fault);
    else if (status < 200) this.#events.interim(toResponse(block, status, true, Transfer.of(EMPTY)));
    else if (this.#stream) this.#onResponse(this.#stream, block, status);
  }

  onPush({ fields }: ReceivedHead): void {
    this.#events.note(
      `the origin offered to push ${quoteWire(valueIn(fields, ':path') ?? '')}, which was declined`,
    );
  }

  onData(bytes: Buffer): void {
    this.#download?.push(bytes);
  }

  onEnd(trailers: readonly Field[] | undefined): void {
    const download = this.#download;
    for (const note of endNotes(this.#framedBy, download?.size ?? 0, trailers))
      this.#events.note(`response: ${note}`);
    download?.finish(trailers && new Headers(trailers));
  }

  onDrain(): void {
    this.#request.body.transfer.drained();
  }

  onBreach(breach: Breach): void {
    if (this.#download && this.#stream?.remoteEnded) {
      this.#unpipe();
      this.#sent = true;
      this.#events.uploadRefused();
    } else if (breach.kind === 'error') {
      this.#stop(new Failure('malformed-response', `${this.#name()} ${breach.error.deed}.`));
    } else if (breach.kind === 'reset') {
      const code = this.#download ? 'origin-reset-mid-body' : 'origin-reset';
      const failure = new Failure(
        code,
        this.#describe(`reset the stream (${codeName(breach.code)})`),
        breach.code,
      );
      this.#stop(failure, RETRIES[breach.code]);
    } else {
      const { goaway, unprocessed } = breach;
      const how = goaway
        ? `ended the connection (GOAWAY, ${describeGoaway(goaway)})`
        : 'closed the connection';
      const needsHttp1 = goaway?.code === CODE.HTTP_1_1_REQUIRED ? goaway.code : undefined;
      const failure = new Failure(
        this.#download ? 'origin-reset-mid-body' : 'origin-closed',
        this.#describe(how),
        needsHttp1,
      );
      this.#stop(failure, needsHttp1 ? 'http1' : unprocessed ? 'unprocessed' : 'stale');
    }
  }

  #take(stream: Stream): Stream {
    this.#stream = stream;
    stream.handler = this;
    this.#events.opened(stream.facts);
    return stream;
  }

  #onSent(error: unknown): void {
    if (error !== undefined) {
      this.#stop(error);
      return;
    }
    this.#sent = true;
    this.#events.sent();
  }

  #onResponse(stream: Stream, block: Block, status: number): void {
    const { method } = this.#request;
    const bodiless = isBodiless(method, status);
    stream.awaitsHead = false;
    if (method === 'CONNECT' && status < 300) {
      this.#over = true;
      const wire = new StreamWire(stream, this.#host.wire, block.head.ends);
      this.#events.response(toResponse(block, status, true, Transfer.of(EMPTY)), wire);
      return;
    }
    const framing = bodiless && !block.head.ends ? 'open' : framingOf(block);
    this.#download = new Transfer(framing, { pause: () => stream.pause(), resume: () => stream.resume() });
    if (!bodiless) this.#framedBy = block.fields;
    if (block.head.ends) this.onEnd(undefined);
    this.#events.response(toResponse(block, status, bodiless, this.#download));
  }

  #refuseHead(fault: string): void {
    this.#stream?.reset(CODE.PROTOCOL_ERROR);
    this.#stop(new Failure('malformed-response', `${this.#name()} ${badHead(this.#stream?.id, fault)}.`));
  }

  #stop(error: unknown, retry?: Retry): void {
    if (this.#over) return;
    this.#over = true;
    this.#unpipe();
    if (this.#stream) reset(this.#stream, error, CODE.CANCEL);
    else this.#host.withdraw(this);
    if (this.#download) this.#download.fail(error);
    else this.#events.failed(error, retry);
  }

  #unpipe(): void {
    if (this.#sink) this.#request.body.transfer.unpipe(this.#sink);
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

const RETRIES: Readonly<Record<number, Retry>> = {
  [CODE.REFUSED_STREAM]: 'unprocessed',
  [CODE.HTTP_1_1_REQUIRED]: 'http1',
};

function faultOf({ pseudo, head }: Block, status: number): string | undefined {
  if (status === 0) return `its :status is ${quoteWire(valueIn(pseudo, ':status') ?? '')}`;
  return status < 200 && head.ends ? 'an interim response cannot end its stream' : undefined;
}
