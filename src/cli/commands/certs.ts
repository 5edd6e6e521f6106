import type { Command } from 'commander';
import type { Listed } from '../../pki/served/listing.js';
import { confdirOf } from '../../service/settings/folders.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import { jsonLine, printable } from '../format/printable.js';
import { foldersOf } from '../project.js';
import type { Terminal } from '../terminal/terminal.js';

/** `midwire certs` */
export function addCertsCommand(
  program: Command,
  terminal: Terminal,
  exitWith: (code: number) => void,
): void {
  const command = program
    .command('certs')
    .description('list the certificates of --cert and --acme; exits 1 if one is expired or stale')
    .option('--json', 'print one JSON object a line');
  addFlags(command, ['cert']).action(async () => {
    const flags = flagsOf(command);
    const { cert, json } = flags.given;
    const { listCertificates } = await import('../../pki/served/listing.js');
    const all = await listCertificates(confdirOf(foldersOf(flags)), cert, Date.now());
    if (all.length === 0) terminal.aside(['There are no certificates from --cert or --acme.']);
    for (const each of all) terminal.print(json ? [jsonLine(each)] : linesOf(each).map(printable));
    if (!all.every(({ ok }) => ok)) exitWith(1);
  });
}

function linesOf({ file, error, names = '', expires, staple, renewal }: Listed): string[] {
  if (error) return [file, `  Broken   ${error}`];
  return [
    names,
    `  File     ${file}`,
    `  Expires  ${expires}`,
    `  Staple   ${staple}`,
    `  Renewal  ${renewal}`,
  ];
}
