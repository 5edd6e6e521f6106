import { Failure } from '../flow/failure.js';
import { formatAuthority } from '../head/authority.js';
import type { Origin } from '../head/url.js';
import type { Rewindable } from '../net/rewindable.js';
import type { ClientConnection, RequestHost } from '../net/transport.js';
import { Bridge } from './bridge.js';
import { Budget } from './codec/budget.js';
import { badHead, CODE, codeName, type ProtocolError } from './codec/errors.js';
import { describeGoaway, PREFACE } from './codec/frames.js';
import { calm } from './codec/guards.js';
import type { ReceivedHead } from './codec/head-reader.js';
import type { Breach, Stream } from './codec/stream.js';
import { endNotes, Origins, REQUEST_PSEUDO, readBlock, toRequest } from './incoming.js';
import { Http2Responder, type ResponderHost } from './responder.js';
import { Session } from './session.js';

export interface Http2Host extends RequestHost {
  readonly tunnel: Origin;
  /** The connection as a whole has failed. */
  failed(failure: Failure): void;
}

/** How fast a client earns back the resets that it may send. nghttp2 has the same guard, a little wider. */
const RESETS_PER_SECOND = 30;

/** Serves one client's HTTP/2 connection. */
export class Http2Server implements ClientConnection, ResponderHost {
  readonly wire: Rewindable;
  readonly bridge: Bridge;
  readonly #host: Http2Host;
  readonly #session: Session;
  readonly #origins: Origins;
  readonly #resets: Budget;
  #headTimer: NodeJS.Timeout | undefined;
  #failure: Failure | undefined;

  /** `wire` starts with the client's preface. */
  constructor(wire: Rewindable, host: Http2Host) {
    const { limits, tunnel } = host;
    this.wire = wire;
    this.#host = host;
    this.#origins = new Origins(tunnel);
    this.#resets = new Budget(limits.resets, RESETS_PER_SECOND);
    this.#session = new Session('server', wire, limits, {
      opened: (stream, head) => this.#onStream(stream, head),
      signal: (frame) => this.bridge.fromClient(frame),
      failed: (error) => this.#fail(failureOf(error), error),
      read: () => this.#timeHead(),
      closed() {},
      ended: () => this.#timeHead(),
    });
    this.bridge = new Bridge(this.#session.connection, limits.streams, {
      retire: () => this.#session.closeWhenIdle(),
      dismissed: (goaway) =>
        host.failed(
          new Failure(
            'origin-closed',
            `${formatAuthority(tunnel)} ended the connection (GOAWAY, ${goaway}).`,
          ),
        ),
    });
  }

  serve(): void {
    this.wire.skip(PREFACE.length);
    this.#session.listen();
  }

  retire(): void {
    this.#session.connection.goAway(CODE.NO_ERROR);
    this.#session.closeWhenIdle();
  }

  breached(breach: Breach, { events, upload }: Http2Responder): void {
    const failure = this.#failure ?? failureFor(breach);
    const cancelled = events?.clientFailed(failure);
    upload.fail(failure);
    if (cancelled && breach.kind !== 'lost' && !this.#failure) this.#countReset();
  }

  #onStream(stream: Stream, head: ReceivedHead): void {
    this.#stopHeadTimer();
    const block = readBlock(head, REQUEST_PSEUDO);
    const responder = new Http2Responder(stream, block, this);
    const request = toRequest(block, stream.id, this.#origins, responder.upload);
    if (head.ends) block.notes.push(...endNotes(block.fields, 0));
    const refusal = refusalOf(head, block.fault, stream.id);
    responder.events = refusal
      ? this.#host.refuse(request, responder, refusal)
      : this.#host.request(request, responder, block.notes);
    if (refusal) this.#countReset();
  }

  /** Opening and cancelling streams costs a client nothing, and would cost the origin a request each. */
  #countReset(): void {
    if (this.#resets.spend(1)) return;
    const problem = `more than ${this.#host.limits.resets} streams in a burst`;
    this.#fail(
      new Failure('reset-flood', `The client cancelled ${problem}.`),
      calm(`it cancelled ${problem}`),
    );
  }

  /** No other frame can come until a head has ended, so one that never does would hold all streams. */
  #timeHead(): void {
    const { connection } = this.#session;
    const { headTimeout } = this.#host.limits;
    if (!connection.inHead || connection.ended) this.#stopHeadTimer();
    else
      this.#headTimer ??= setTimeout(() => {
        const problem = `did not finish its request's head in ${headTimeout / 1000} s`;
        this.#fail(new Failure('request-timeout', `The client ${problem}.`), calm(`it ${problem}`));
      }, headTimeout);
  }

  #stopHeadTimer(): void {
    clearTimeout(this.#headTimer);
    this.#headTimer = undefined;
  }

  #fail(failure: Failure, error: ProtocolError): void {
    if (this.#failure) return;
    this.#failure = failure;
    this.#host.failed(failure);
    this.#session.connection.fail(error);
  }
}

function refusalOf({ excess }: ReceivedHead, fault: string | undefined, id: number): Failure | undefined {
  if (excess) return new Failure('request-head-too-large', `The request was refused: ${excess}.`);
  if (!fault) return undefined;
  return new Failure('malformed-request', `The client ${badHead(id, fault)}.`, CODE.PROTOCOL_ERROR);
}

function failureOf({ code, deed }: ProtocolError): Failure {
  return new Failure(
    code === CODE.ENHANCE_YOUR_CALM ? 'frame-flood' : 'malformed-request',
    `The client ${deed}.`,
  );
}

function failureFor(breach: Breach): Failure {
  if (breach.kind === 'error') return failureOf(breach.error);
  const goaway = breach.kind === 'lost' && breach.goaway ? ` (GOAWAY, ${describeGoaway(breach.goaway)})` : '';
  const code = breach.kind === 'reset' ? breach.code : undefined;
  const how = code === undefined ? `closed the connection${goaway}` : `reset the stream (${codeName(code)})`;
  return new Failure('client-closed', `The client ${how} before the exchange was over.`, code);
}
