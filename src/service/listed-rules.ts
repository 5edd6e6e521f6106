import type { RuleData } from '../rules/data.js';
import { RULE_FLAGS } from '../rules/flags/flags.js';
import type { Project } from './project/project.js';

export interface ListedRule extends RuleData {
  /** It stays with the rule for as long as midwire runs. */
  id: number;
  enabled: boolean;
  /** `api` is a rule from a route or the library that no project file holds. `agent` is one from `midwire mcp`. */
  source: 'flag' | 'file' | 'api' | 'agent';
  /** For a rule in a flag's form: the flag and its text. */
  flag?: string;
  hits: number;
  /** The ids of the latest flows that it hit, oldest first. */
  flows: number[];
}

/** @internal The rules in their order, as the routes and the library give them. */
export function listRules({ rules, path }: Project): ListedRule[] {
  return rules.map(({ id, data, rule: { tally }, flag, agent }) => ({
    id,
    ...data,
    enabled: data.enabled !== false,
    source: agent ? 'agent' : flag?.given ? 'flag' : path ? 'file' : 'api',
    ...(flag && { flag: `--${RULE_FLAGS[flag.key].name} ${flag.text}` }),
    hits: tally.hits,
    flows: [...tally.flows],
  }));
}
