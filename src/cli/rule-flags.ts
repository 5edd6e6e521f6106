import type { Command } from 'commander';
import { messageOf } from '../base/errors.js';
import type { Chain } from '../plugins/chain.js';
import { Entry } from '../plugins/entry.js';
import type { Plugin } from '../plugins/plugin.js';
import { block } from '../rules/block.js';
import { mapLocal } from '../rules/map-local.js';
import { mapRemote } from '../rules/map-remote.js';
import { modifyBody } from '../rules/modify-body.js';
import { modifyHeaders } from '../rules/modify-headers.js';
import { throttle } from '../rules/throttle.js';
import { UsageError } from './usage-error.js';

type Make = (...texts: string[]) => Plugin;

export interface RuleFlags {
  /** The values of each flag, in the order in which the flags first came. */
  rules?: Map<Make, string[]>;
}

const FLAGS: readonly (readonly [usage: string, meaning: string, make: Make])[] = [
  ['--map-local <rule>', "answer from files: '[|filter]|url-regex|path'; repeatable", mapLocal],
  ['--map-remote <rule>', "send elsewhere: '[|filter]|url-regex|replacement'; repeatable", mapRemote],
  ['--modify-headers <rule>', "set or remove: '[|filter]|name|[@]value'; repeatable", modifyHeaders],
  ['--modify-body <rule>', "replace text: '[|filter]|regex|[@]text'; repeatable", modifyBody],
  ['--block <filter>', 'answer 403, or refuse the tunnel; repeatable', block],
  ['--throttle <network>', 'be a slow network: 3g, 4g, or latency=200ms,down=1mbps,up=256kbps', throttle],
];

/** Without `clients` there are no connections to slow down, and so no `--throttle`. */
export function addRuleFlags(command: Command, { clients = true } = {}): Command {
  const rules = new Map<Make, string[]>();
  command.optionsGroup('Rules:');
  for (const [usage, meaning, make] of FLAGS) {
    if (make === throttle && !clients) continue;
    command.option(usage, meaning, (text: string) => {
      try {
        make(text);
      } catch (error) {
        throw new UsageError(`${usage.split(' ')[0]}: ${messageOf(error)}`);
      }
      rules.set(make, make === throttle ? [text] : [...(rules.get(make) ?? []), text]);
      command.setOptionValue('rules', rules);
      return text;
    });
  }
  return command;
}

export async function addRules(chain: Chain, { rules }: RuleFlags): Promise<void> {
  const given = [...(rules ?? [])];
  const local = given.findIndex(([make]) => make === mapLocal);
  // Map-local answers without calling later plugins, so edits go before it, to reach its responses too.
  const place = (make: Make, index: number): number =>
    local >= 0 && (make === modifyHeaders || make === modifyBody) ? Math.min(index, local - 0.5) : index;
  const placed = given.map(([make, texts], index) => ({ plugin: make(...texts), at: place(make, index) }));
  for (const { plugin } of placed.sort((a, b) => a.at - b.at)) await chain.add(new Entry(plugin, 'rule'));
}
