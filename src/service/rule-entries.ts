import { Entry } from '../plugins/entry.js';
import { compileRule } from '../rules/compile.js';
import { RuleFiles } from '../rules/files.js';
import { editsBothSides } from '../rules/flags/flags.js';
import { type FlagGroup, mayConcern, messagePlugin, rulesPlugin } from '../rules/plugin.js';
import type { Rule } from '../rules/rule.js';
import type { Listed } from './project/rule-list.js';

/** What goes into the chain for the rules that are switched on. Without any, they cost traffic nothing. */
export function ruleEntries(on: readonly Listed[], anticache: boolean): Entry[] {
  if (on.length === 0 && !anticache) return [];
  const groups = new Map<string, FlagGroup & { rules: Rule[] }>();
  const others: Rule[] = [];
  for (const { flag, rule } of on) {
    const id = flag && `${flag.key} ${flag.given}`;
    if (flag && id && !groups.has(id)) groups.set(id, { rules: [], together: editsBothSides(flag.key) });
    (groups.get(id ?? '')?.rules ?? others).push(rule);
  }
  if (anticache) others.push(compileRule({ name: 'anticache', noCache: true }, new RuleFiles()));
  const forRequests = new Entry(rulesPlugin([...groups.values()], others), 'rules');
  const all = [...[...groups.values()].flatMap(({ rules }) => rules), ...others];
  forRequests.anonymous = true;
  forRequests.concerns = (flow) => mayConcern(all, flow);
  const forMessages = others.filter(({ effect }) => effect.onMessage);
  return [forRequests, ...forMessages.map((rule) => new Entry(messagePlugin(rule), rule.name))];
}
