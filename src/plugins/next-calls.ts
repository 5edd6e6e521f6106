import type { Request } from '../flow/http/request.js';
import { type RequestState, sameState, undoEdits } from '../flow/http/request-state.js';
import type { Response } from '../flow/http/response.js';

/** Runs the later plugins and the origin. `onAsk` is called each time that the origin is asked. */
type Onward = (onAsk: () => void) => Promise<Response>;

interface Given {
  readonly response: Response;
  readonly revision: unknown[];
}

interface Call {
  /** The request that it sends. */
  readonly before: RequestState;
  asked: boolean;
  hasTurn: boolean;
  result: Promise<Response> | undefined;
}

const SOON = Promise.resolve();

/**
 * One plugin's calls of `next()` for one flow. Each sends the request as that plugin had it at the
 * call: what later plugins did to it last time is taken back, so that a retry is not edited twice.
 */
export class NextCalls {
  latest: Promise<Response> | undefined;
  /** The responses that the calls gave, each with its revision at that time. */
  given: readonly Given[] = [];
  readonly #request: Request;
  readonly #onward: Onward;
  readonly #onAsk: () => void;
  /** The request as it was when somebody other than the plugin last had it. */
  #seen: RequestState;
  /** What the later plugins made of the request in the latest call. */
  #laterEdits: { before: RequestState; after: RequestState } | undefined;
  /** The later plugins share one request, so calls take turns with them. They wait for origins side by side. */
  #turnTaken = false;
  readonly #waiting: (() => void)[] = [];
  #current: Call | undefined;
  #inTurn = false;

  /** `onAsk` tells the earlier plugins each time that the origin is asked. */
  constructor(request: Request, onward: Onward, onAsk: () => void) {
    this.#onAsk = onAsk;
    this.#request = request;
    this.#onward = onward;
    this.#seen = request.state;
  }

  /** Whether the plugin has changed the request since it last handed it on, as far as that can be told. */
  get edited(): boolean {
    return !this.#inTurn && !sameState(this.#seen, this.#request.state);
  }

  call(): Promise<Response> {
    const now = this.#request.state;
    const edits = this.#laterEdits;
    const before = edits ? undoEdits(edits.before, edits.after, now) : now;
    const call: Call = { before, asked: false, hasTurn: false, result: undefined };
    this.#seen = now;
    this.latest = call.result = this.#send(call);
    return this.latest;
  }

  async #send(call: Call): Promise<Response> {
    // Never at once, so that calls made together all start from the plugin's own request.
    await this.#takeTurn();
    call.hasTurn = true;
    this.#current = call;
    this.#inTurn = true;
    this.#laterEdits = undefined;
    this.#request.restore(call.before);
    try {
      const response = await this.#onward(() => this.#asked(call));
      const given = { response, revision: response.revision };
      // Mostly there is only one, and `push` would make room for many.
      this.given = this.given.length === 0 ? [given] : [...this.given, given];
      return response;
    } catch (error) {
      // The plugin need not await it, and then a rejection must not end the process.
      call.result?.catch(() => {});
      throw error;
    } finally {
      if (!call.asked) this.#takeBack(call);
      this.#endTurn(call);
    }
  }

  #asked(call: Call): void {
    call.asked = true;
    this.#takeBack(call);
    // A body that is still arriving cannot go two ways at once.
    if (this.#request.body.transfer.state !== 'open') this.#endTurn(call);
    this.#onAsk();
  }

  #takeBack(call: Call): void {
    if (this.#current !== call) return;
    this.#inTurn = false;
    this.#seen = this.#request.state;
    this.#laterEdits = { before: call.before, after: this.#seen };
  }

  #takeTurn(): Promise<void> {
    if (this.#turnTaken) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#turnTaken = true;
    return SOON;
  }

  #endTurn(call: Call): void {
    if (!call.hasTurn) return;
    call.hasTurn = false;
    const next = this.#waiting.shift();
    if (next) next();
    else this.#turnTaken = false;
  }
}
