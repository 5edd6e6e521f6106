import type { Request } from '../flow/http/request.js';
import type { Rewindable } from '../net/rewindable.js';
import type { OriginCall, OriginConnection, OriginEvents } from '../net/transport.js';
import { deferWriteErrors } from '../net/write-errors.js';
import { answerPing, type Bridge, type BridgedOrigin, bounded } from './bridge.js';
import { type CallHost, Http2Call } from './call.js';
import type { Connection, Http2Limits } from './codec/connection.js';
import { CODE, type ProtocolError } from './codec/errors.js';
import { FRAME, type Frame, type Goaway } from './codec/frames.js';
import { readSettings, SETTING } from './codec/settings.js';
import { Session } from './session.js';

/** Stream ids are 31 bits. This leaves room for the requests that wait. */
const LAST_ID = 2 ** 30;

/** One HTTP/2 connection to an origin. Requests past the origin's stream limit wait their turn. */
export class Http2Client implements OriginConnection, CallHost, BridgedOrigin {
  readonly wire: Rewindable;
  readonly connection: Connection;
  readonly bridge: Bridge | undefined;
  /** When its last stream closed, or when it opened. */
  idleSince = Date.now();
  readonly #session: Session;
  readonly #waiting = new Set<Http2Call>();
  #error: ProtocolError | undefined;
  /** What we say once no request waits any more. */
  #farewell: Pick<Goaway, 'code' | 'text'> | undefined;
  #state: 'open' | 'closing' | 'closed' = 'open';

  /** With `bridge`, it speaks for that client. Call `listen` next. */
  constructor(wire: Rewindable, limits: Http2Limits, bridge?: Bridge) {
    this.wire = wire;
    this.bridge = bridge;
    this.#session = new Session('client', wire, limits, {
      opened() {},
      signal: (frame) => this.#onSignal(frame),
      closed: () => this.#onStreamClosed(),
      failed: (error) => {
        this.#error = error;
      },
      ended: () => {
        this.#advance();
        bridge?.detach(this);
      },
    });
    this.connection = this.#session.connection;
    deferWriteErrors(wire.socket);
  }

  /** Takes the answer to a request whose `Upgrade: h2c` the origin has accepted (RFC 7540 §3.2). */
  static afterUpgrade(
    wire: Rewindable,
    limits: Http2Limits,
    request: Request,
    events: OriginEvents,
  ): OriginCall {
    const client = new Http2Client(wire, limits);
    const call = new Http2Call(client, request, events);
    // The origin has taken these for ours.
    const offered = Buffer.from(request.headers.get('http2-settings') ?? '', 'base64url');
    client.connection.announce(
      bounded(readSettings(offered.subarray(0, offered.length - (offered.length % 6)))),
    );
    call.continueUpgrade();
    client.listen();
    client.#session.closeWhenIdle();
    return call;
  }

  /** Whether it takes new requests. */
  get open(): boolean {
    return this.#state === 'open' && this.#usable && this.connection.streams.ids.lastOdd < LAST_ID;
  }

  get busy(): boolean {
    return this.connection.streams.open.size + this.#waiting.size > 0;
  }

  get #usable(): boolean {
    return !this.connection.goaway && !this.connection.ended;
  }

  /** One stream until the origin's settings come: enough to start at once, too few to be refused. */
  get #hasRoom(): boolean {
    const { greeted, streams } = this.connection;
    return (
      streams.open.size <
      (greeted ? (streams.peerSettings.get(SETTING.MAX_CONCURRENT_STREAMS) ?? Infinity) : 1)
    );
  }

  listen(): void {
    if (this.bridge) this.bridge.attach(this);
    else this.connection.start();
    this.#session.listen();
  }

  send(request: Request, events: OriginEvents): OriginCall {
    const call = new Http2Call(this, request, events);
    if (this.open && this.#waiting.size === 0 && this.#hasRoom) {
      call.start();
    } else {
      this.#waiting.add(call);
      this.#advance();
    }
    return call;
  }

  /** It stays in its pool while it is used, so there is nothing to give back. */
  giveBack(): void {}

  withdraw(call: Http2Call): void {
    this.#waiting.delete(call);
    this.#advance();
  }

  leave(goaway: Goaway): void {
    this.#farewell = goaway;
    setImmediate(() => this.close());
  }

  /** Closes once its requests are done. */
  close(): void {
    if (this.#state === 'open') this.#state = 'closing';
    this.#advance();
  }

  #onSignal(frame: Frame): void {
    if (this.bridge) this.bridge.fromOrigin(this, frame);
    else answerPing(this.connection, frame);
    if (frame.type === FRAME.GOAWAY) this.#session.closeWhenIdle();
    this.#advance();
  }

  #onStreamClosed(): void {
    if (!this.busy) this.idleSince = Date.now();
    this.#advance();
  }

  #advance(): void {
    if (this.#waiting.size > 0) this.#startWaiting();
    if (this.#state !== 'closing' || this.#waiting.size > 0) return;
    this.#state = 'closed';
    this.connection.goAway(this.#farewell?.code ?? CODE.NO_ERROR, this.#farewell?.text);
    this.#session.closeWhenIdle();
  }

  #startWaiting(): void {
    for (const call of this.#waiting) {
      const usable = this.#usable && this.#state !== 'closed';
      if (usable && !this.#hasRoom) return;
      this.#waiting.delete(call);
      if (usable) call.start();
      // Deferred, since each of these ends in `withdraw`, and the queue can be long.
      else queueMicrotask(() => call.turnAway(this.connection.goaway, this.#error));
    }
  }
}
