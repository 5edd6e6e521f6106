import { Failure } from '../flow/failure.js';
import { Flow } from '../flow/flow.js';
import { sameState } from '../flow/http/request-state.js';
import type { Response } from '../flow/http/response.js';
import { announcedMethod } from '../flow/reply/cors.js';
import type { WebSocketMessage } from '../flow/types.js';
import { toBuffer } from '../head/wire-text.js';
import { matchWhenKnown } from '../plugins/matcher.js';
import type { Next, Plugin } from '../plugins/plugin.js';
import type { Effect } from './action.js';
import { type Rule, wait } from './rule.js';
import { ask, type Order, RuleRun } from './run.js';

/** The rules of one flag. */
export interface FlagGroup {
  readonly rules: readonly Rule[];
  /** Whether their filters are all tested before any of them acts. */
  readonly together: boolean;
}

/**
 * Runs rules as one plugin, so that those which do not match cost little. With a `name`, their edits are
 * the plugin's. Without one, each rule signs its own.
 */
export function rulesPlugin(flags: readonly FlagGroup[], others: readonly Rule[], name?: string): Plugin {
  const order = orderOf(flags, others);
  const all = [...new Set([...order.request, ...order.response].flat())];
  const refusing = all.filter(({ effect }) => effect.refusesTunnels);
  const signs = name === undefined;

  /** No rule can match this request, unless a later plugin makes it another. */
  const standBy = async (flow: Flow, next: Next): Promise<Response> => {
    const before = flow.request.state;
    const response = await ask(next);
    return sameState(before, flow.request.state)
      ? response
      : new RuleRun(flow, order, signs).respond(response, false);
  };
  return {
    name,
    onRequest(flow, next) {
      if (!(flow instanceof Flow)) throw new TypeError('Rules take the flow that a hook was given');
      if (mayConcern(all, flow)) return new RuleRun(flow, order, signs).run(next);
      return order.response.length > 0 ? standBy(flow, next) : undefined;
    },
    ...(refusing.length > 0 && { onRelay: (flow) => judgeTunnel(refusing, flow, signs) }),
  };
}

/** False if none of the rules can act on this request as it is. */
export function mayConcern(rules: readonly Rule[], flow: Flow): boolean {
  return rules.some((rule) => rule.mayMatch(flow)) || announcedMethod(flow.request) !== undefined;
}

/** A rule for WebSocket messages is a plugin of its own, so that each message can name it. */
export function messagePlugin(rule: Rule): Plugin {
  return {
    name: rule.name,
    match: rule.filter?.text,
    async onWebSocketMessage(message, flow) {
      if (!(flow instanceof Flow) || rule.spent) return;
      const data = contentOf(message);
      if (!data) return rule.explain(flow, 'passed over a message that cannot be read');
      const outcome = await rule.decide(() => rule.effect.onMessage?.(data));
      if (!outcome || !rule.claim(flow)) return;
      await wait(rule.delay);
      if (outcome === 'drop') message.drop();
      else message.data = typeof message.data === 'string' ? outcome.toString() : outcome;
    },
  };
}

function contentOf(message: WebSocketMessage): Buffer | undefined {
  try {
    return toBuffer(message.data);
  } catch {
    return undefined;
  }
}

/** Flags enclose each other as plugins do, so a response meets them in reverse. */
function orderOf(flags: readonly FlagGroup[], others: readonly Rule[]): Order {
  const groups = flags.map(({ rules, together }) => (together ? [rules] : rules.map((rule) => [rule])));
  const singles = others.map((rule) => [rule]);
  const having = (step: (effect: Effect) => unknown, batches: (readonly Rule[])[]): Rule[][] =>
    batches.map((batch) => batch.filter(({ effect }) => step(effect))).filter(({ length }) => length > 0);
  return {
    request: having(
      ({ onRequest, preflight }) => onRequest || preflight === 'answer',
      [...groups.flat(), ...singles],
    ),
    response: having(({ onResponse }) => onResponse, [...singles, ...groups.toReversed().flat()]),
  };
}

async function judgeTunnel(rules: Rule[], flow: unknown, signs: boolean): Promise<'refuse' | undefined> {
  if (!(flow instanceof Flow)) return undefined;
  for (const rule of rules) {
    if (!(await rule.decide(() => matchWhenKnown(rule.filter, flow))) || !rule.claim(flow)) continue;
    await wait(rule.delay);
    if (!signs) return 'refuse';
    flow.markEditedBy(rule.name);
    throw new Failure('tunnel-refused', `Rule "${rule.name}" refused the tunnel to ${flow.request.url}.`);
  }
  return undefined;
}
