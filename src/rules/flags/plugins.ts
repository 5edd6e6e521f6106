// The rule flags as plugins, for the library.
import type { Plugin } from '../../plugins/plugin.js';
import { RuleFiles } from '../files.js';
import { rulesPlugin } from '../plugin.js';
import { editsBothSides, parseRuleFlag, RULE_FLAGS, type RuleFlagKey } from './flags.js';

/** Answers from files. Each rule is `[|filter]|url-regex|file-or-folder`. Throws if one is bad. */
export function mapLocal(...rules: string[]): Plugin {
  return pluginOf('mapLocal', rules);
}

/** Sends requests elsewhere. Each rule is `[|filter]|url-regex|replacement`. Throws if one is bad. */
export function mapRemote(...rules: string[]): Plugin {
  return pluginOf('mapRemote', rules);
}

/** Sets or removes headers. Each rule is `[|filter]|name|[@]value`. Throws if one is bad. */
export function modifyHeaders(...rules: string[]): Plugin {
  return pluginOf('modifyHeaders', rules);
}

/** Replaces text in bodies. Each rule is `[|filter]|regex|[@]text`. Throws if one is bad. */
export function modifyBody(...rules: string[]): Plugin {
  return pluginOf('modifyBody', rules);
}

/** Answers 403 to the requests that match a filter, and refuses such tunnels. Throws if a filter is bad. */
export function block(...filters: string[]): Plugin {
  return pluginOf('block', filters);
}

function pluginOf(key: RuleFlagKey, texts: string[]): Plugin {
  const rules = texts.map((text) => parseRuleFlag(key, text, new RuleFiles()).rule);
  return rulesPlugin([{ rules, together: editsBothSides(key) }], [], RULE_FLAGS[key].name);
}
