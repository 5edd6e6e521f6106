import { describe } from '../base/describe.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { Response } from '../flow/http/response.js';
import { allowOrigin, announcedMethod, preflightAnswer } from '../flow/reply/cors.js';
import type { Entry } from './entry.js';
import { FlowBodies } from './flow-bodies.js';
import { NextCalls } from './next-calls.js';

interface RunHost {
  askOrigin(): Promise<Response>;
  /** Gets the errors that come too late to fail the flow. */
  report(failure: Failure): void;
}

/** One run of one plugin's `onRequest`. */
interface Visit {
  readonly entry: Entry;
  readonly calls: NextCalls;
  returned: boolean;
}

const TOO_LATE = 'next() was called after onRequest had returned; await it, or return its promise';
const CANNOT_RETRY =
  "next() cannot be called again: the request's body has streamed past. Read it before the first next()";

/** One request's way through the `onRequest` hooks, and the record of who changed what. */
export class RequestRun {
  readonly #entries: readonly Entry[];
  readonly #flow: Flow;
  readonly #host: RunHost;
  readonly #bodies = new FlowBodies();
  /** The responses that plugins have answered with. */
  readonly #accepted = new Set<unknown>();
  /** What to fail with if a retry finds the body gone. It is made at the call, to have the plugin's line. */
  #cannotRetry: Failure | undefined;
  #over = false;
  #originTime = 0;

  constructor(entries: readonly Entry[], flow: Flow, host: RunHost) {
    this.#entries = entries;
    this.#flow = flow;
    this.#host = host;
    this.#bodies.add(flow.request.body.transfer);
  }

  /** Rejects with a Failure. */
  async run(): Promise<Response> {
    const started = performance.now();
    let response: Response | undefined;
    try {
      response = await this.#from(0, () => {});
      return response;
    } finally {
      this.#over = true;
      this.#bodies.choose(response?.body.transfer);
      this.#flow.addPluginTime(Math.max(0, performance.now() - started - this.#originTime));
    }
  }

  /** The flow has ended: no further hook runs, and the plugins' iterables are stopped. */
  stopBodies(reason: () => Failure): void {
    this.#over = true;
    this.#bodies.stop(reason);
  }

  /** Gives the failure of a body that broke off to the plugin that made that body, if one did. */
  explain(error: unknown): Failure {
    return this.#bodies.blame(error) ?? Failure.from(error);
  }

  /** May throw as well as reject. It is not async, because every promise here is paid for each plugin. */
  #from(index: number, onAsk: () => void): Promise<Response> {
    const entry = this.#entries[index];
    if (!entry) return this.#ask(onAsk);
    if (!entry.plugin.onRequest) return this.#from(index + 1, onAsk);
    if (!entry.filter?.awaitsRequestBody(this.#flow)) return this.#enter(entry, index + 1, onAsk);
    // A body that cannot be read is tested as far as it goes.
    const enter = (): Promise<Response> => this.#enter(entry, index + 1, onAsk);
    return this.#flow.request.body.bytes().then(enter, enter);
  }

  #enter(entry: Entry, nextIndex: number, onAsk: () => void): Promise<Response> {
    this.#throwIfOver();
    const goOn = (taken: boolean): Promise<Response> => {
      this.#throwIfOver();
      return taken ? this.#through(entry, nextIndex, onAsk) : this.#from(nextIndex, onAsk);
    };
    const taken = entry.takes(this.#flow);
    return taken instanceof Promise ? taken.then(goOn) : goOn(taken);
  }

  async #ask(onAsk: () => void): Promise<Response> {
    const { body, httpVersion } = this.#flow.request;
    const asked = performance.now();
    try {
      if (this.#cannotRetry && !body.transfer.whole) throw this.#cannotRetry;
      // HTTP/1.0 can end a request's body only by its length.
      if (httpVersion === '1.0' && body.transfer.framing === 'open') await this.#bufferUpload();
      this.#throwIfOver();
      this.#prepareUpload();
      const answer = this.#host.askOrigin();
      onAsk();
      const response = await answer;
      this.#bodies.add(response.body.transfer);
      return response;
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.#originTime += performance.now() - asked;
    }
  }

  async #bufferUpload(): Promise<void> {
    const { body } = this.#flow.request;
    const { transfer } = body;
    try {
      body.set(await body.bytes());
    } catch (error) {
      transfer.fail(error);
      throw error;
    }
  }

  #prepareUpload(): void {
    const { body, headers, received } = this.#flow.request;
    const replaced = body.transfer !== received.transfer;
    // A body that a plugin set can be sent again, like one that it read.
    if (replaced) body.transfer.keep = Math.max(body.transfer.keep, body.limit);
    // The origin has no reason to answer the client's Expect now, and the client would wait for that.
    if (replaced || !headers.has('expect')) received.transfer.invite();
  }

  #through(entry: Entry, nextIndex: number, onAsk: () => void): Promise<Response> {
    const calls = new NextCalls(this.#flow.request, (onOwnAsk) => this.#from(nextIndex, onOwnAsk), onAsk);
    const visit: Visit = { entry, calls, returned: false };
    let result: unknown;
    try {
      result = entry.plugin.onRequest?.(this.#flow, () => this.#next(visit));
      if (result === undefined) this.#checkNotAssigned();
    } catch (error) {
      result = Promise.reject(error);
    }
    if (result !== undefined || calls.latest) return this.#respond(visit, result);
    // The plugin will never see the response, so nothing has to come back this way.
    visit.returned = true;
    this.#creditRequest(visit);
    return this.#from(nextIndex, onAsk);
  }

  async #respond(visit: Visit, pending: unknown): Promise<Response> {
    const { entry, calls } = visit;
    try {
      const result = await pending;
      if (result !== undefined) return this.#accept(visit, checkResult(result));
      this.#checkNotAssigned();
      const response = calls.latest ?? this.#next(visit);
      visit.returned = true;
      return this.#accept(visit, await response);
    } catch (error) {
      throw this.#bodies.blame(error) ?? entry.failure(error, 'onRequest');
    } finally {
      visit.returned = true;
      this.#creditRequest(visit);
      for (const { response } of calls.given) this.#bodies.add(response.body.transfer, entry);
    }
  }

  #next(visit: Visit): Promise<Response> {
    const { entry, calls } = visit;
    if (visit.returned) {
      const failure = entry.failure(new Error(TOO_LATE), 'onRequest');
      this.#host.report(failure);
      const refusal = Promise.reject(failure);
      refusal.catch(() => {});
      return refusal;
    }
    if (calls.latest && !this.#over) {
      this.#cannotRetry = entry.failure(new Error(CANNOT_RETRY), 'onRequest');
      this.#flow.response = undefined;
    }
    this.#creditRequest(visit);
    return calls.call();
  }

  #creditRequest({ entry, calls }: Visit): void {
    if (!calls.edited) return;
    if (!this.#flow.ended && !entry.anonymous) this.#flow.markEditedBy(entry.name);
    this.#bodies.add(this.#flow.request.body.transfer, entry);
  }

  #accept({ entry, calls }: Visit, response: Response): Response {
    const revision = calls.given.findLast((each) => each.response === response)?.revision;
    const accepted = revision ? response : this.#ownCopy(response);
    if (!accepted.body.transfer.whole) throw new Error('the body of the returned response has streamed past');
    this.#bodies.add(accepted.body.transfer, entry);
    this.#throwIfOver();
    if (!entry.anonymous && accepted.revision.some((part, index) => part !== revision?.[index]))
      this.#flow.markEditedBy(entry.name);
    this.#accepted.add(accepted);
    this.#flow.response = accepted;
    return accepted;
  }

  /** A plugin may return one response for many flows, and earlier plugins may go on to edit it. */
  #ownCopy(response: Response): Response {
    const { request } = this.#flow;
    if (response.cors && announcedMethod(request)) return preflightAnswer(request);
    const copy = response.copy();
    if (response.cors) allowOrigin(request, copy, new Set(copy.headers.fields.map(({ key }) => key)));
    copy.body.limit = request.body.limit;
    if (this.#bodies.isForeign(copy.body.transfer)) copy.body.set(copy.body.stream());
    return copy;
  }

  /** This is how mitmproxy mocks. Left unnoticed, it would let the request through to the origin. */
  #checkNotAssigned(): void {
    const { response } = this.#flow;
    const fromOrigin = response instanceof Response && response.received.protocol !== 'local';
    if (response === undefined || fromOrigin || this.#accepted.has(response)) return;
    throw new TypeError('flow.response cannot be assigned; return reply({ … }) from onRequest');
  }

  #throwIfOver(): void {
    if (!this.#over) return;
    throw (
      this.#flow.error ?? new Failure('plugin-error', 'next() was given up: a plugin has answered already.')
    );
  }
}

function checkResult(result: unknown): Response {
  if (result instanceof Response) return result;
  const kind = describe(result);
  // The global Response is fetch's.
  const got = kind === 'an instance of Response' ? 'a fetch Response' : kind;
  throw new TypeError(`it returned ${got}; return reply({ … }), the response of next(), or nothing`);
}
