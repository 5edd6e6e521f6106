import type { Command } from 'commander';
import type { ReplayFlags } from '../actions/replay.js';
import { addFileFlags, addOriginFlags, addPluginFlags, addShowFlags } from '../flags/flags.js';
import { addRuleFlags } from '../rule-flags.js';
import type { Terminal } from '../terminal/terminal.js';
import { UsageError } from '../usage-error.js';

const MAX_SECONDS = 86_400;

/** `midwire replay FILE` */
export function addReplayCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('replay')
    .description('send recorded requests again, and report how the answers differ')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture");
  addOriginFlags(addPluginFlags(addRuleFlags(addShowFlags(addFileFlags(command)), { clients: false })))
    .option('--timeout <seconds>', 'how long one request may take', seconds, 30)
    .action(async (file: string) => {
      const { replay } = await import('../actions/replay.js');
      await replay(file, command.optsWithGlobals<ReplayFlags>(), terminal);
    });
}

function seconds(text: string): number {
  const value = Number(text.replace(/s$/, ''));
  if (value > 0 && value <= MAX_SECONDS) return value;
  throw new UsageError(`--timeout needs a number of seconds up to ${MAX_SECONDS}, not '${text}'.`);
}
