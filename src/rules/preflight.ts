import type { Verdict } from '../filter/evaluate.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import type { Response } from '../flow/http/response.js';
import { grantsPreflight, preflightAnswer } from '../flow/reply/cors.js';
import { glance } from '../regex/decide.js';
import type { Rule } from './rule.js';

/** Whether a rule would act on the request that a preflight announces. Unknown, if its headers or body decide. */
export function foresee(rule: Rule, flow: Flow, method: string): Verdict {
  const applies = !rule.spent && glance(() => rule.applies(flow));
  const outlook = applies !== false && (rule.filter ? rule.filter.outlook(flow, method) : true);
  return outlook && applies;
}

/**
 * A browser's question whether it may send a request. Rules judge it by that request: a mock for a POST would
 * otherwise never be asked, and one that answers 500 would refuse the question too.
 */
export class Preflight {
  readonly #flow: Flow;
  readonly #method: string;
  readonly #sign: (rule: Rule) => void;
  /** The first rule that needs the request to be allowed, whatever the origin says. */
  #needy: Rule | undefined;

  constructor(flow: Flow, method: string, sign: (rule: Rule) => void) {
    this.#flow = flow;
    this.#method = method;
    this.#sign = sign;
  }

  /** Gives the answer, if one of these rules is sure to act on the request in the origin's place. */
  answer(rules: readonly Rule[]): Response | undefined {
    for (const rule of rules) {
      const { preflight = 'edit' } = rule.effect;
      const verdict = preflight !== 'edit' && foresee(rule, this.#flow, this.#method);
      if (verdict === true && preflight === 'answer') return this.#grant(rule);
      if (verdict !== false) this.#needy ??= rule;
    }
    return undefined;
  }

  /** What a rule does to the preflight itself. Only one that is meant for preflights alone counts it as a hit. */
  partOf(rule: Rule): 'usual' | 'edits' | 'follows' | 'none' {
    const verdict = foresee(rule, this.#flow, this.#method);
    const { preflight } = rule.effect;
    if (verdict === false) return 'usual';
    if (rule.rationed) return 'none';
    if (preflight === 'follow' && verdict) return 'follows';
    return preflight === 'edit' || preflight === 'follow' ? 'edits' : 'none';
  }

  /** Gives the origin's answer, unless that would keep the request from a rule. */
  async mend(asked: Promise<Response>): Promise<Response> {
    const rule = this.#needy;
    if (!rule) return await asked;
    const response = await asked.catch((error: unknown) => {
      if (!(error instanceof Failure) || error.blame === 'plugin' || this.#flow.ended) throw error;
    });
    // The page cannot know that it is talking to another server, and may send credentials that this one has not allowed for.
    const credentials = rule.effect.preflight === 'follow';
    if (response && grantsPreflight(this.#flow.request, response, credentials)) return response;
    rule.explain(
      this.#flow,
      `granted this preflight, which the origin ${response ? 'refused' : 'did not answer'}`,
    );
    return this.#grant(rule);
  }

  #grant(rule: Rule): Response {
    this.#sign(rule);
    return preflightAnswer(this.#flow.request);
  }
}
