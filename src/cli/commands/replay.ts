import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { addFlags, flagsOf, keysOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

const MAX_SECONDS = 86_400;

/** `midwire replay FILE` */
export function addReplayCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('replay')
    .description('send recorded requests again, and report how the answers differ')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture");
  // It has no clients, and so no connections to slow down.
  const sending = keysOf('Rules', 'Origins', 'Limits').filter((key) => key !== 'throttle');
  addFlags(command, ['filter', 'detail', 'json', 'plugins', ...sending])
    .option('--timeout <seconds>', 'how long one request may take', seconds, 30)
    .action(async (file: string, { timeout }: { timeout: number }) => {
      const { replay } = await import('../actions/replay.js');
      await replay(file, flagsOf(command), timeout * 1000, terminal);
    });
}

function seconds(text: string): number {
  const value = Number(text.replace(/s$/, ''));
  if (value > 0 && value <= MAX_SECONDS) return value;
  throw new UsageError(`--timeout needs a number of seconds up to ${MAX_SECONDS}, not '${text}'.`);
}
