import { type ClientHttp2Session, connect } from 'node:http2';
import type { Request } from '../flow/http/request.js';
import type { Rewindable } from '../net/rewindable.js';
import type { OriginCall, OriginConnection, OriginEvents } from '../net/transport.js';
import { type CallHost, Http2Call } from './call.js';
import { codeName } from './outflow.js';
import { sessionSocket } from './session-socket.js';
import { type HeadLimits, openWindow, STREAM_WINDOW, sessionOptions } from './settings.js';

/** Stream ids are 31 bits, and a client has the odd ones. */
const MAX_REQUESTS = 2 ** 29;

/** One HTTP/2 connection to an origin. Requests past the origin's stream limit wait their turn. */
export class Http2Client implements OriginConnection, CallHost {
  readonly session: ClientHttp2Session;
  readonly limits: HeadLimits;
  requests = 0;
  /** When its last stream closed, or when it opened. */
  idleSince = Date.now();
  #running = 0;
  readonly #waiting = new Set<Http2Call>();
  /** One until the origin's settings come: enough to start at once, too few to be refused. */
  #streamLimit = 1;
  #goaway: { code: number; lastStreamId: number } | undefined;

  constructor(stream: Rewindable, limits: HeadLimits) {
    this.limits = limits;
    const options = sessionOptions(limits, STREAM_WINDOW.origin);
    // Every request names its own authority, so the URL counts for nothing.
    const session = connect('http://origin.invalid', {
      ...options,
      settings: { ...options.settings, enablePush: false },
      createConnection: () => sessionSocket(stream),
    });
    this.session = session;
    session.once('connect', openWindow);
    session.on('remoteSettings', ({ maxConcurrentStreams }) => {
      this.#streamLimit = maxConcurrentStreams ?? Number.POSITIVE_INFINITY;
      this.#advance();
    });
    session.on('goaway', (code, lastStreamId) => {
      this.#goaway = { code, lastStreamId };
      this.#advance();
    });
    // Each stream gets the session's error too, and reports it.
    session.on('error', () => {});
    session.once('close', () => {
      this.#advance();
      stream.closeSoon();
    });
  }

  /** Whether it takes new requests. */
  get open(): boolean {
    return !this.#goaway && !this.session.closed && !this.session.destroyed && this.requests < MAX_REQUESTS;
  }

  get busy(): boolean {
    return this.#running + this.#waiting.size > 0;
  }

  send(request: Request, events: OriginEvents): OriginCall {
    const call = new Http2Call(this, request, events);
    if (this.open && this.#waiting.size === 0 && this.#running < this.#streamLimit) {
      this.#start(call);
    } else {
      this.#waiting.add(call);
      this.#advance();
    }
    return call;
  }

  /** It stays in its pool while it is used, so there is nothing to give back. */
  giveBack(): void {}

  /** Closes once its streams are done. */
  close(): void {
    this.session.close();
    this.#advance();
  }

  loss(streamId: number): ReturnType<CallHost['loss']> {
    const goaway = this.#goaway;
    const unprocessed = goaway !== undefined && streamId > goaway.lastStreamId;
    if (!this.session.destroyed && !unprocessed) return undefined;
    const how = goaway ? `ended the connection (GOAWAY, ${codeName(goaway.code)})` : 'closed the connection';
    return { how, unprocessed };
  }

  finished(call: Http2Call): void {
    if (call.running) this.#running--;
    call.running = false;
    this.#waiting.delete(call);
    this.idleSince = Date.now();
    this.#advance();
  }

  #start(call: Http2Call): void {
    this.requests++;
    this.#running++;
    call.running = true;
    call.start();
  }

  #advance(): void {
    for (const call of this.#waiting) {
      if (this.open && this.#running >= this.#streamLimit) return;
      this.#waiting.delete(call);
      if (this.open) {
        this.#start(call);
      } else {
        // Deferred, since each of these ends in `finished`, and the queue can be long.
        queueMicrotask(() =>
          call.turnAway(this.loss(Number.POSITIVE_INFINITY)?.how ?? 'closed the connection'),
        );
      }
    }
  }
}
