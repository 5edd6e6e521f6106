import type { Command } from 'commander';
import { addFlags, flagsOf, searchOption } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

/** `midwire flows FILE` */
export function addFlowsCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('flows')
    .description('list the flows in a capture or a HAR')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture")
    .addOption(searchOption());
  addFlags(command, ['filter', 'detail', 'json', 'proto', 'plugins']).action(async (file: string) => {
    await (await import('../actions/list-flows.js')).listFlows(
      file,
      flagsOf(command),
      command.opts().search,
      terminal,
    );
  });
}
