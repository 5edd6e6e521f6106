import { messageOf } from '../base/errors.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { Http2Client } from '../http2/client.js';
import type { Rewindable } from '../net/rewindable.js';
import type { OriginCall, OriginEvents, Retry } from '../net/transport.js';
import { clientCertFailure } from './dial/failures.js';
import type { Lease } from './pool.js';
import type { Route } from './route.js';
import type { Steered } from './steering.js';

/** RFC 9110 §9.2.1: sending one of these twice does no harm. */
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE'];
/** How servers that finish the handshake without a client certificate go on to refuse. */
const REFUSALS = [400, 401, 403, 495, 496];
const MAX_RESENDS = 5;
const RESEND_PAUSE_MS = 5;

interface AttemptHooks {
  interim(response: Response): void;
  uploadRefused(): void;
  /** Called before any of the body has arrived, which the promise is not. */
  response(response: Response): void;
}

/** One asking of the origin for a flow's response, with the resends that are safe. */
export class Attempt {
  readonly response: Promise<Response>;
  /** The origin's connection, if its response ended HTTP on it. Whoever takes it clears this. */
  switched: { response: Response; stream: Rewindable } | undefined;
  /** Whether the head of a response has come. */
  answered = false;
  readonly #flow: Flow;
  /** A copy, since a plugin may aim the flow's request elsewhere while this one's origin is being dialled. */
  readonly #request: Request;
  readonly #route: Route;
  readonly #steered: Steered | undefined;
  readonly #hooks: AttemptHooks;
  #resolve!: (response: Response) => void;
  #reject!: (error: unknown) => void;
  #call: OriginCall | undefined;
  #cancelled = false;
  #halfClosed = false;
  #resends = 0;

  constructor(flow: Flow, route: Route, hooks: AttemptHooks, steered?: Steered) {
    this.#steered = steered;
    this.#flow = flow;
    this.#request = flow.request.copy();
    this.#route = route;
    this.#hooks = hooks;
    this.response = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.#begin(false);
  }

  halfClose(): void {
    this.#halfClosed = true;
    this.#call?.halfClose();
  }

  /** Stops whatever is unfinished. The reason is made only if something is. */
  cancel(reason: () => Failure): void {
    this.#cancelled = true;
    this.switched?.stream.destroy();
    if (this.#call) this.#call.cancel(reason);
    else this.#reject(reason());
  }

  #begin(fresh: boolean): void {
    this.#route
      .acquire(this.#request, fresh, this.#steered)
      .then((lease) => this.#send(lease))
      .catch(this.#reject);
  }

  /** The first resend is at once. An origin that keeps refusing streams is given time to finish others. */
  #resend(fresh: boolean): void {
    if (this.#resends === 1) this.#begin(fresh);
    else
      setTimeout(() => this.#cancelled || this.#begin(fresh), RESEND_PAUSE_MS * 2 ** this.#resends).unref();
    this.#call = undefined;
  }

  #send(lease: Lease): void {
    const flow = this.#flow;
    const { transfer } = this.#request.body;
    if (this.#cancelled || transfer.state === 'failed') {
      lease.connection.giveBack();
      this.#reject(transfer.error);
      return;
    }
    flow.connected(lease.link, lease.reused);
    const resends = this.#resends;
    const call = lease.connection.send(this.#request, this.#events(lease));
    // It may have failed, and been sent again, before `send` returned.
    if (resends !== this.#resends) return;
    this.#call = call;
    if (this.#halfClosed) call.halfClose();
  }

  #events(lease: Lease): OriginEvents {
    const flow = this.#flow;
    const started = performance.now();
    let sent: number | undefined;
    const events: OriginEvents = {
      opened: (origin) => {
        flow.http2 = { client: flow.http2?.client, origin };
      },
      sent: () => {
        sent = performance.now();
        flow.timings.send = sent - started;
      },
      interim: this.#hooks.interim,
      uploadRefused: this.#hooks.uploadRefused,
      note: (text) => flow.note(text),
      response: (response, switched) => {
        if (switched && response.headers.tokens('upgrade').includes('h2c'))
          return this.#goOnInHttp2(switched, events);
        this.answered = true;
        flow.received(response, sent === undefined ? 0 : performance.now() - sent);
        this.switched = switched && { response, stream: switched };
        if (lease.link.tls?.clientCert === 'none' && REFUSALS.includes(response.status)) {
          flow.note('the origin asked for a client certificate, and none was sent; see --client-cert');
        }
        this.#hooks.response(response);
        this.#resolve(response);
      },
      failed: (error, retry) => {
        if (this.#mayResend(lease, retry)) this.#resend(retry === 'stale');
        else this.#reject(orClientCert(error, lease));
      },
    };
    return events;
  }

  /** The client is answered in HTTP/1.1, as by any server that passes over the offer, so the flow stays an HTTP one. */
  #goOnInHttp2(stream: Rewindable, events: OriginEvents): void {
    this.#flow.note('the origin took up Upgrade: h2c; its answer came over HTTP/2, and went on as HTTP/1.1');
    try {
      this.#call = Http2Client.afterUpgrade(stream, this.#route.limits, this.#request, events);
    } catch (error) {
      stream.destroy();
      this.#reject(new Failure('malformed-request', `HTTP2-Settings cannot be used: ${messageOf(error)}.`));
    }
  }

  #mayResend(lease: Lease, retry: Retry | undefined): boolean {
    const { method, body } = this.#request;
    if (!retry || this.#cancelled || !body.transfer.whole || ++this.#resends > MAX_RESENDS) return false;
    if (retry === 'http1') return this.#fallBack();
    return retry === 'unprocessed' || (lease.mayBeStale && SAFE_METHODS.includes(method));
  }

  #fallBack(): boolean {
    if (!this.#route.fallBack(this.#request)) return false;
    this.#flow.note('sent again over HTTP/1.1, since the origin answered HTTP_1_1_REQUIRED');
    return true;
  }
}

/** In TLS 1.3 a client learns only after its handshake that the server would not have it. */
function orClientCert(error: unknown, { link: { tls, target }, reused }: Lease): unknown {
  const hungUp = error instanceof Failure && ['origin-closed', 'origin-tls-failed'].includes(error.code);
  return hungUp && !reused && tls?.clientCert ? clientCertFailure(target, tls.clientCert) : error;
}
