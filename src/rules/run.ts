import { messageOf } from '../base/errors.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { sameState } from '../flow/http/request-state.js';
import { Response } from '../flow/http/response.js';
import { matchWhenKnown } from '../plugins/matcher.js';
import type { Next } from '../plugins/plugin.js';
import type { Turn } from './action.js';
import type { Rule } from './rule.js';

/** The rules for each direction, in batches whose filters are all tested before any of the batch acts. */
export interface Order {
  readonly request: readonly (readonly Rule[])[];
  readonly response: readonly (readonly Rule[])[];
}

/** One flow's way through the rules. */
export class RuleRun {
  readonly #flow: Flow;
  readonly #order: Order;
  readonly #signs: boolean;
  readonly #counted = new Set<Rule>();
  #chosen = new Set<string>();
  #fallback: { rule: Rule; response: Response } | undefined;

  /** `signs` says whether each rule puts its own name on the flow. */
  constructor(flow: Flow, order: Order, signs: boolean) {
    this.#flow = flow;
    this.#order = order;
    this.#signs = signs;
  }

  async run(next: Next): Promise<Response> {
    const answer = await this.#editRequest();
    return await this.#editResponse(answer ?? (await ask(next)));
  }

  /** For a request that no rule can match, unless a later plugin makes it another. */
  async standBy(next: Next): Promise<Response> {
    const { request } = this.#flow;
    const before = request.state;
    const response = await ask(next);
    return sameState(before, request.state) ? response : await this.#editResponse(response);
  }

  /** Gives the answer of the first rule that has one. */
  async #editRequest(): Promise<Response | undefined> {
    const { request } = this.#flow;
    for (const batch of this.#order.request) {
      for (const rule of await this.#matching(batch)) {
        const before = request.state;
        const answer = await this.#act(rule, (turn) => rule.effect.onRequest?.(turn));
        if (answer || !sameState(before, request.state)) this.#sign(rule);
        if (answer) return answer;
      }
    }
    if (this.#fallback) this.#sign(this.#fallback.rule);
    return this.#fallback?.response;
  }

  async #editResponse(response: Response): Promise<Response> {
    // Filters look for it there, also if it is a rule's own.
    this.#flow.response = response;
    this.#chosen = new Set();
    for (const batch of this.#order.response) {
      for (const rule of await this.#matching(batch)) {
        const before = response.revision;
        await this.#act(rule, (turn) => rule.effect.onResponse?.(turn, response));
        if (response.revision.some((part, at) => part !== before[at])) this.#sign(rule);
      }
    }
    return response;
  }

  async #matching(batch: readonly Rule[]): Promise<Rule[]> {
    const flow = this.#flow;
    const matching: Rule[] = [];
    for (const rule of batch) {
      if (rule.effect.applies?.(flow) === false || !(await matchWhenKnown(rule.filter, flow))) continue;
      if (!this.#counted.has(rule)) rule.tally.count(flow);
      this.#counted.add(rule);
      matching.push(rule);
    }
    return matching;
  }

  async #act<T>(rule: Rule, step: (turn: Turn) => T): Promise<Awaited<T>> {
    try {
      return await step({
        flow: this.#flow,
        chosen: this.#chosen,
        otherwise: (response) => {
          this.#fallback ??= { rule, response };
        },
      });
    } catch (error) {
      if (error instanceof Failure) throw error;
      throw new Failure('plugin-error', `Rule "${rule.name}" failed: ${messageOf(error)}`);
    }
  }

  #sign({ name }: Rule): void {
    if (this.#signs) this.#flow.markEditedBy(name);
  }
}

async function ask(next: Next): Promise<Response> {
  const response = await next();
  if (response instanceof Response) return response;
  throw new TypeError('Rules take the next() that a hook was given');
}
