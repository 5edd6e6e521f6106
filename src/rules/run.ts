import { messageOf } from '../base/errors.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { sameState } from '../flow/http/request-state.js';
import { Response } from '../flow/http/response.js';
import { allowOrigin, announcedMethod, expose, foreignOrigin } from '../flow/reply/cors.js';
import { matchWhenKnown } from '../plugins/matcher.js';
import type { Next } from '../plugins/plugin.js';
import type { Turn } from './action.js';
import { askInFull, forbidStoring, forgetEdit } from './caching.js';
import { Preflight } from './preflight.js';
import { type Rule, wait } from './rule.js';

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
  readonly #preflight: Preflight | undefined;
  /** Whether each rule that has matched acts. That is decided once, for both directions. */
  readonly #claims = new Map<Rule, boolean>();
  readonly #chosen = { request: new Set<string>(), response: new Set<string>() };
  readonly #afterwards: { rule: Rule; step: (response: Response) => unknown }[] = [];
  #fallback: { rule: Rule; response: Response } | undefined;
  #edited = false;
  #delay = 0;

  /** `signs` says whether each rule puts its own name on the flow. */
  constructor(flow: Flow, order: Order, signs: boolean) {
    const method = announcedMethod(flow.request);
    this.#flow = flow;
    this.#order = order;
    this.#signs = signs;
    this.#preflight =
      method === undefined ? undefined : new Preflight(flow, method, (rule) => this.#sign(rule));
  }

  async run(next: Next): Promise<Response> {
    try {
      const answer = await this.#editRequest();
      if (!answer) this.#prepare();
      const response = answer ?? (await (this.#preflight?.mend(ask(next)) ?? ask(next)));
      return await this.respond(response, answer !== undefined);
    } finally {
      await wait(this.#delay);
    }
  }

  /** The second half of `run`. `ours` says that a rule made the response. */
  async respond(response: Response, ours: boolean): Promise<Response> {
    const { transfer } = response.body;
    // Filters look for it there, also if it is a rule's own.
    this.#flow.response = response;
    for (const batch of this.#order.response) {
      if (this.#isRuledOut(batch)) continue;
      for (const rule of await this.#matching(batch))
        await this.#edit(rule, response, (turn) => rule.effect.onResponse?.(turn, response));
    }
    for (const { rule, step } of this.#afterwards.toReversed())
      await this.#edit(rule, response, () => step(response));
    this.#suitBrowser(response, ours, response.body.transfer !== transfer);
    await wait(this.#takeDelay(this.#delay));
    return response;
  }

  /** Gives the answer of the first rule that has one. */
  async #editRequest(): Promise<Response | undefined> {
    const { request } = this.#flow;
    for (const batch of this.#order.request) {
      if (this.#isRuledOut(batch)) continue;
      const granted = this.#preflight?.answer(batch);
      if (granted) return granted;
      for (const rule of await this.#matching(batch.filter(({ effect }) => effect.onRequest))) {
        const before = request.state;
        const answer = await this.#act(rule, (turn) => rule.effect.onRequest?.(turn));
        if (answer || !sameState(before, request.state)) this.#markEdit(rule);
        if (answer) return answer;
      }
    }
    if (this.#fallback) this.#sign(this.#fallback.rule);
    return this.#fallback?.response;
  }

  /** A client's cached copy knows nothing of the rules, so the origin must not confirm it. */
  #prepare(): void {
    const { request } = this.#flow;
    if (this.#edited) askInFull(request, this.#chosen.request);
    if (this.#preflight) return;
    const done = new Set<unknown>([undefined]);
    for (const batch of this.#order.response) {
      for (const rule of batch) {
        const { fields } = request.headers;
        const { prepare } = rule.effect;
        if (done.has(prepare) || rule.filter?.excludesResponse || !rule.mayMatch(this.#flow)) continue;
        done.add(prepare);
        prepare?.(request);
        if (request.headers.fields !== fields) this.#sign(rule);
      }
    }
  }

  #suitBrowser(response: Response, ours: boolean, newBody: boolean): void {
    const { request } = this.#flow;
    const kept = this.#chosen.response;
    if (ours) forbidStoring(response, kept);
    else if (this.#edited) forgetEdit(request, response, newBody, kept);
    // A rule that is written for a preflight says just what that allows.
    if (this.#preflight) return;
    if (ours) allowOrigin(request, response, kept);
    else if (kept.size > 0 && foreignOrigin(request) && !kept.has('access-control-expose-headers'))
      expose(response.headers, [...kept]);
  }

  /** Most rules miss most flows, and finding that out should cost no promise. */
  #isRuledOut(batch: readonly Rule[]): boolean {
    return !this.#preflight && batch.every(({ filter }) => filter?.byHeads(this.#flow) === false);
  }

  /** The rules of a batch that are to act. */
  async #matching(batch: readonly Rule[]): Promise<Rule[]> {
    const flow = this.#flow;
    const acting: Rule[] = [];
    for (const rule of batch) {
      const part = this.#preflight?.partOf(rule) ?? 'usual';
      if (part === 'none' || (rule.effect.applies && !(await rule.decide(() => rule.applies(flow)))))
        continue;
      if (part !== 'follows' && !(await rule.decide(() => matchWhenKnown(rule.filter, flow)))) continue;
      if (part !== 'usual' || rule.effect.perMessage || this.#claim(rule)) acting.push(rule);
    }
    return acting;
  }

  #claim(rule: Rule): boolean {
    const known = this.#claims.get(rule);
    if (known !== undefined) return known;
    const acts = rule.claim(this.#flow);
    this.#claims.set(rule, acts);
    if (acts && rule.delay > 0) {
      this.#delay += rule.delay;
      this.#sign(rule);
    }
    return acts;
  }

  async #edit(rule: Rule, response: Response, step: (turn: Turn) => unknown): Promise<void> {
    const before = response.revision;
    await this.#act(rule, step);
    if (response.revision.some((part, at) => part !== before[at])) this.#markEdit(rule);
  }

  async #act<T>(rule: Rule, step: (turn: Turn) => T): Promise<Awaited<T>> {
    try {
      return await step({
        flow: this.#flow,
        rule,
        chosen: this.#chosen,
        otherwise: (response) => {
          this.#fallback ??= { rule, response };
        },
        afterwards: (later) => void this.#afterwards.push({ rule, step: later }),
        takeDelay: () => this.#takeDelay(rule.delay),
        sign: () => this.#sign(rule),
      });
    } catch (error) {
      if (error instanceof Failure) throw error;
      throw new Failure('plugin-error', `Rule "${rule.name}" failed: ${messageOf(error)}`);
    }
  }

  #takeDelay(ms: number): number {
    this.#delay -= ms;
    return ms;
  }

  #markEdit(rule: Rule): void {
    this.#edited = true;
    this.#sign(rule);
  }

  #sign({ name }: Rule): void {
    if (this.#signs) this.#flow.markEditedBy(name);
  }
}

export async function ask(next: Next): Promise<Response> {
  const response = await next();
  if (response instanceof Response) return response;
  throw new TypeError('Rules take the next() that a hook was given');
}
