import { Entry } from '../plugins/entry.js';
import { editsBothSides } from '../rules/flags/flags.js';
import { type FlagGroup, rulesPlugin } from '../rules/plugin.js';
import type { Rule } from '../rules/rule.js';
import type { Listed } from './project/rule-list.js';

/** What goes into the chain for the rules that are switched on. Without any, they cost traffic nothing. */
export function ruleEntries(listed: readonly Listed[]): Entry[] {
  const on = listed.filter(({ data }) => data.enabled !== false);
  if (on.length === 0) return [];
  const groups = new Map<string, FlagGroup & { rules: Rule[] }>();
  const others: Rule[] = [];
  for (const { flag, rule } of on) {
    const id = flag && `${flag.key} ${flag.given}`;
    if (flag && id && !groups.has(id)) groups.set(id, { rules: [], together: editsBothSides(flag.key) });
    (groups.get(id ?? '')?.rules ?? others).push(rule);
  }
  return [Object.assign(new Entry(rulesPlugin([...groups.values()], others), 'rules'), { anonymous: true })];
}
