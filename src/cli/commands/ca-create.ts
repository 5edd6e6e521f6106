import type { Command } from 'commander';
import { splitHosts } from '../../net/host-list.js';
import { parseDomain } from '../../pki/ca/constraints.js';
import { caDirOf } from '../../service/settings/folders.js';
import { addFlags, asUsage, flagsOf } from '../flags/flags.js';
import { foldersOf } from '../project.js';
import type { Terminal } from '../terminal/terminal.js';

interface CreateFlags {
  only?: string[];
  force?: boolean;
}

/** `midwire ca create` */
export function addCaCreateCommand(ca: Command, terminal: Terminal): void {
  const domains = (text: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...(text.trim() ? splitHosts(text) : [text]).map((each) => asUsage('--only', () => parseDomain(each))),
  ];
  const create = ca
    .command('create')
    .description('make a new CA, for all sites or only some')
    .allowExcessArguments(false)
    .option('--only <domain...>', 'let it vouch only for these, and their subdomains', domains)
    .option('--force', 'replace the present CA, and keep its files');
  addFlags(create, []).action(async () => {
    const { only = [], force = false } = create.opts<CreateFlags>();
    const { createCaFiles } = await import('../../pki/ca/files.js');
    const { cert, kept } = await createCaFiles(caDirOf(foldersOf(flagsOf(create))), only, force);
    const reach = only.length > 0 ? `${only.join(', ')} only. Other hosts are passed through` : 'all sites';
    const old = kept
      ? [
          `The old CA is in ${kept}. Clients trust it until you remove it from them. Restart any running proxy.`,
        ]
      : [];
    terminal.print([`Made ${cert}, a CA for ${reach}.`, ...old, 'Clients must be made to trust the new CA.']);
  });
}
