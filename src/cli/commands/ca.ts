import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { caDirOf } from '../../service/settings/folders.js';
import type { TrustFlags } from '../actions/install-ca.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import { foldersOf } from '../project.js';
import type { Terminal } from '../terminal/terminal.js';
import { addCaCreateCommand } from './ca-create.js';

/** `midwire ca …` */
export function addCaCommand(program: Command, terminal: Terminal): void {
  const ca = program.command('ca').usage('<command>').description('the certificate that clients must trust');
  const path = ca.command('path').description("print the certificate's path, making the CA if there is none");
  addFlags(path, []).action(async () => {
    const { openCa } = await import('../../pki/ca/ca.js');
    const { certPath } = await openCa(caDirOf(foldersOf(flagsOf(path))));
    terminal.print([certPath]);
  });

  const changes = [
    ['install', 'make this machine trust it; shows the commands and asks first'],
    ['uninstall', 'take it out of the same stores again'],
  ] as const;
  for (const [action, meaning] of changes) {
    const command = ca
      .command(action)
      .description(meaning)
      .option('--dry-run', 'only show the commands')
      .option('-y, --yes', 'do not ask');
    addFlags(command, []).action(async () => {
      const { changeTrust } = await import('../actions/install-ca.js');
      await changeTrust(action, { ...foldersOf(flagsOf(command)), ...command.opts<TrustFlags>() }, terminal);
    });
  }

  addCaCreateCommand(ca, terminal);
  ca.allowExcessArguments().action(() => {
    const [word] = ca.args;
    const problem = word === undefined ? 'ca needs a command' : `There is no command 'ca ${word}'`;
    throw new UsageError(
      `${problem}. Try: ${ca.commands.map((each) => `midwire ca ${each.name()}`).join(', ')}`,
    );
  });
}
