import { Socket } from 'node:net';
import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { FlowTls, Steering } from '../../flow/tls-types.js';
import type { Address } from '../../flow/types.js';
import { Rewindable } from '../../net/rewindable.js';
import type { ClientEvents, Responder } from '../../net/transport.js';
import type { RequestRun } from '../../plugins/request-run.js';
import { isEventStream } from '../../streams/watch.js';
import { Attempt } from '../../upstream/attempt.js';
import type { Route } from '../../upstream/route.js';
import { readSteering, type Steered } from '../../upstream/steering.js';
import { Injector } from '../../websocket/control.js';
import { asksForWebSocket, opensWebSocket } from '../../websocket/handshake.js';
import type { ExchangeContext } from '../context.js';
import { isCaHost } from '../endpoints/ca-page.js';
import { errorResponse } from './error-page.js';
import { relayMessages, relayRaw } from './upgraded.js';

/** How long a flow whose response is out waits for the rest of its request. The upload itself goes on. */
const UPLOAD_WAIT_MS = 1000;
/**
 * A client that cancels and one that half-closes look the same until we write. These are how long
 * nothing may be sent to such a client, during and before its response, until it counts as gone.
 */
const QUIET_MS = { during: 1000, before: 30_000 };

/** The client's side of a connection, as its exchanges need it. */
export interface Peer {
  readonly address: Address;
  readonly route: Route;
  /** Our own end, if the client speaks to our port and not to an origin behind a tunnel. */
  readonly local?: Address;
  /** For each of its flows. */
  readonly notes?: readonly string[];
  readonly tls?: FlowTls;
  /** Gives the request as it is to be served, or the reason that it is not. */
  admit?(request: Request): Admitted | Failure;
}

export interface Admitted {
  readonly request: Request;
  /** Has the last word on the response. */
  readonly beforeAnswer?: (response: Response, flow: Flow) => void;
}

/** Takes one request through the plugins to the origin, and its response back, whatever the protocols. */
export class Exchange implements ClientEvents {
  readonly flow: Flow;
  beforeAnswer: Admitted['beforeAnswer'];
  readonly #context: ExchangeContext;
  readonly #route: Route;
  readonly #responder: Responder;
  readonly #injector: Injector | undefined;
  readonly #attempts: Attempt[] = [];
  #run: RequestRun | undefined;
  #steering: Steering = {};
  #steered: Steered | undefined;
  #stage: 'asking' | 'answering' | 'answered' | 'over' = 'asking';
  #timer: NodeJS.Timeout | undefined;

  constructor(context: ExchangeContext, peer: Peer, request: Request, responder: Responder) {
    this.#context = context;
    this.#route = peer.route;
    this.#responder = responder;
    this.#injector = asksForWebSocket(request) ? new Injector() : undefined;
    this.flow = context.flows.begin(this.#injector ? 'websocket' : 'http', request, peer.address, peer.tls);
    this.flow.webSocket = this.#injector;
    if (responder.http2) this.flow.http2 = { client: responder.http2, origin: undefined };
  }

  start(): void {
    const { chain, caPage } = this.#context;
    const plugins = caPage && isCaHost(this.flow.request.host) ? caPage : chain;
    this.#run = plugins.requestRun(this.flow, () => this.#ask());
    if (this.#run) this.flow.onSteer = (steering) => this.#steer(steering);
    (this.#run?.run() ?? this.#ask())
      .then((response) => this.#answer(response))
      .catch((error) => this.fail(error));
  }

  /** Answers with the reason, or breaks off an answer that has begun. */
  fail(error: unknown): void {
    const failure = this.#explain(error);
    const resets =
      failure.code === 'broken-by-rule' || (failure.resetCode !== undefined && this.#responder.resets);
    if (this.#stage !== 'asking' || resets) {
      // A response that a rule was given never reaches the client.
      if (this.#stage === 'asking') this.flow.response = undefined;
      this.#close(failure);
      this.#responder.abort(failure);
      return;
    }
    // An origin that hangs up on a client's half-close is taking it for a cancel, as it mostly is.
    const cancelled = this.flow.clientEnded && failure.code === 'origin-closed';
    this.flow.error = cancelled ? clientLeft() : failure;
    this.#cancelAttempts();
    this.#answer(errorResponse(failure, this.flow.request));
  }

  clientEnded(): void {
    if (this.flow.clientEnded || this.#stage === 'over') return;
    this.flow.clientEnded = true;
    for (const attempt of this.#attempts) attempt.halfClose();
    this.#watchQuiet(this.#stage === 'asking' ? QUIET_MS.before : QUIET_MS.during);
  }

  clientFailed(failure: Failure): boolean {
    const underWay = this.#stage !== 'over';
    this.#close(this.#stage === 'answered' ? undefined : failure, failure);
    return underWay;
  }

  note(text: string): void {
    this.flow.note(text);
  }

  #steer(steering: Steering): void {
    const merged = { ...this.#steering, ...steering };
    this.#steered = readSteering(merged, this.flow.request.port, this.#context.upstream.identities);
    this.#steering = merged;
  }

  #ask(): Promise<Response> {
    if (this.#stage !== 'asking') return Promise.reject(this.flow.error ?? clientLeft());
    if (this.#run) this.#context.flows.adopt(this.flow, this.flow.request);
    if (this.#attempts.length === 0) this.#context.flows.watch(this.flow, 'client', this.flow.request);
    const attempt = new Attempt(
      this.flow,
      this.#route,
      {
        interim: (response) => this.#responder.sendInterim(response),
        response: (response) => this.#context.flows.adopt(this.flow, response),
        uploadRefused: () => this.#responder.stopUpload(),
      },
      this.#steered,
    );
    if (this.flow.clientEnded) attempt.halfClose();
    // The body can go only one way, so an earlier attempt that is still taking it has to stop.
    if (this.flow.request.body.transfer.state === 'open') this.#cancelAttempts();
    this.#attempts.push(attempt);
    return attempt.response;
  }

  #answer(response: Response): void {
    if (this.#stage !== 'asking') return;
    const { flow } = this;
    this.#stage = 'answering';
    flow.onSteer = undefined;
    flow.response = response;
    this.beforeAnswer?.(response, flow);
    // A plugin gave up waiting for these, and a late response would take this one's place on the flow.
    for (const each of this.#attempts) if (!each.answered) each.cancel(unwanted);
    flow.mocked = this.#attempts.length === 0 && !flow.error;
    const attempt = this.#attempts.find(({ switched }) => switched?.response === response);
    if (attempt?.switched && response.status === response.received.status) {
      const { stream } = attempt.switched;
      attempt.switched = undefined;
      this.#switchProtocols(response, stream);
      return;
    }
    const { standIn } = response.received;
    if (standIn && response.status === 101) {
      // There is no TCP under it to reset.
      this.#switchProtocols(response, new Rewindable(standIn, new Socket().destroy()));
      return;
    }
    flow.kind = 'http';
    flow.webSocket = undefined;
    this.#context.flows.adopt(flow, response);
    this.#context.flows.opened(flow);
    if (flow.mocked) this.#context.flows.watch(flow, 'client', flow.request);
    this.#context.flows.watch(flow, 'server', response);
    this.#responder.send(response, (error) => this.#onAnswered(error));
  }

  #switchProtocols(response: Response, server: Rewindable): void {
    const { flow } = this;
    const ends = { client: this.#responder.switchProtocols(response), server };
    const injector = opensWebSocket(flow.request, response) ? this.#injector : undefined;
    this.#stage = 'over';
    clearTimeout(this.#timer);
    this.#cancelAttempts();
    flow.kind = injector ? 'websocket' : 'tcp';
    flow.webSocket = injector;
    this.#context.flows.opened(flow);
    if (injector) relayMessages(this.#context, flow, ends, injector);
    else relayRaw(this.#context, flow, ends);
  }

  #onAnswered(error: unknown): void {
    if (this.#stage !== 'answering') return;
    if (error !== undefined) {
      const failure = this.#explain(error);
      this.#close(this.flow.clientEnded && failure.blame === 'origin' ? clientLeft() : failure);
      return;
    }
    this.#stage = 'answered';
    const upload = this.flow.request.received.transfer;
    if (upload.state !== 'open') {
      this.#close(undefined);
      return;
    }
    upload.release();
    upload.onSettled = () => this.#close(undefined);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#context.flows.end(this.flow), UPLOAD_WAIT_MS);
  }

  #watchQuiet(ms: number): void {
    if (this.#stage === 'answered') return;
    const progress = (): number =>
      this.#stage === 'asking' ? -1 : (this.flow.response?.body.transfer.size ?? 0);
    const before = progress();
    this.#timer = setTimeout(() => {
      if (progress() !== before || this.#responder.congested) return this.#watchQuiet(ms);
      const failure = clientLeft();
      this.#close(failure);
      this.#responder.abort(failure);
    }, ms);
  }

  /** Ends the flow, and with it whatever still runs on its behalf. */
  #close(error: Failure | undefined, reason = error): void {
    if (this.#stage === 'over') return;
    this.#stage = 'over';
    clearTimeout(this.#timer);
    const { flow } = this;
    // Leaving is the only way for a client to end an event stream.
    const leftStream =
      error?.code === 'client-closed' && flow.response && isEventStream(flow.response.headers);
    // A player asks for all the rest of a video, and leaves once it has enough.
    const leftRange =
      error?.code === 'client-closed' && flow.request.method === 'GET' && flow.request.headers.has('range');
    if (leftRange) flow.note('the client cancelled this range');
    else if (!leftStream) flow.error ??= error;
    if (flow.kind === 'websocket') flow.kind = 'http';
    // No socket will open now, so what plugins send on it is let go.
    this.#injector?.attach({ send() {}, breakDown() {} });
    this.#cancelAttempts(reason);
    this.#run?.stopBodies(() => reason ?? unwanted());
    flow.request.received.transfer.release();
    this.#context.flows.end(flow);
  }

  #cancelAttempts(reason?: Failure): void {
    for (const attempt of this.#attempts) attempt.cancel(() => reason ?? this.flow.error ?? unwanted());
  }

  #explain(error: unknown): Failure {
    return this.#run ? this.#run.explain(error) : Failure.from(error);
  }
}

function clientLeft(): Failure {
  return new Failure('client-closed', 'The client closed the connection before it had the whole response.');
}

function unwanted(): Failure {
  return new Failure('plugin-error', 'This body was given up, because a plugin sent another in its place.');
}
