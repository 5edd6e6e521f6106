import { type Command, Option } from 'commander';
import { SHELLS } from '../../launch/run/shells.js';
import type { EnvFlags } from '../actions/env.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

const MORE_HELP = `
Examples:
  ${SHELLS.bash.evaluate('midwire env')}
  ${SHELLS.fish.evaluate('midwire env')}
  ${SHELLS.powershell.evaluate('midwire env')}
  ${SHELLS.bash.evaluate('midwire env --unset')}`;

/** `midwire env` */
export function addEnvCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('env')
    .description('print what points this shell at the running proxy')
    .addOption(
      new Option('--shell <name>', 'the shell to write for; by default your own').choices(
        Object.keys(SHELLS),
      ),
    )
    .option('--unset', 'print what undoes it')
    .addHelpText('after', MORE_HELP);
  addFlags(command, ['port']).action(async () => {
    const { printEnvironment } = await import('../actions/env.js');
    await printEnvironment(command.opts<EnvFlags>(), flagsOf(command), terminal);
  });
}
