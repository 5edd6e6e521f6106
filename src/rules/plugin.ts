import { Failure } from '../flow/failure.js';
import { Flow } from '../flow/flow.js';
import { matchWhenKnown } from '../plugins/matcher.js';
import type { Plugin } from '../plugins/plugin.js';
import type { Rule } from './rule.js';
import { type Order, RuleRun } from './run.js';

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
  const all = [...flags.flatMap(({ rules }) => rules), ...others];
  const refusing = all.filter(({ effect }) => effect.refusesTunnels);
  return {
    name,
    onRequest(flow, next) {
      if (!(flow instanceof Flow)) throw new TypeError('Rules take the flow that a hook was given');
      const idle = !all.some((rule) => rule.mayMatch(flow));
      if (idle && order.response.length === 0) return undefined;
      const run = new RuleRun(flow, order, name === undefined);
      return idle ? run.standBy(next) : run.run(next);
    },
    ...(refusing.length > 0 && { onRelay: (flow) => judgeTunnel(refusing, flow, name === undefined) }),
  };
}

/** Flags enclose each other as plugins do, so a response meets them in reverse. */
function orderOf(flags: readonly FlagGroup[], others: readonly Rule[]): Order {
  const groups = flags.map(({ rules, together }) => (together ? [rules] : rules.map((rule) => [rule])));
  const singles = others.map((rule) => [rule]);
  const having = (step: 'onRequest' | 'onResponse', batches: (readonly Rule[])[]): Rule[][] =>
    batches.map((batch) => batch.filter(({ effect }) => effect[step])).filter(({ length }) => length > 0);
  return {
    request: having('onRequest', [...groups.flat(), ...singles]),
    response: having('onResponse', [...singles, ...groups.toReversed().flat()]),
  };
}

async function judgeTunnel(rules: Rule[], flow: unknown, signs: boolean): Promise<'refuse' | undefined> {
  if (!(flow instanceof Flow)) return undefined;
  for (const rule of rules) {
    if (!(await matchWhenKnown(rule.filter, flow))) continue;
    rule.tally.count(flow);
    if (!signs) return 'refuse';
    throw new Failure('tunnel-refused', `Rule "${rule.name}" refused the tunnel to ${flow.request.url}.`);
  }
  return undefined;
}
