import { type Command, Option } from 'commander';
import type { Archive } from '../../capture/archive.js';
import type { HarTally } from '../../export/har/har.js';
import type { Flow } from '../../flow/flow.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

interface ExportFlags {
  format: 'har' | 'curl' | 'fetch';
  keepSecrets?: boolean;
}

/** `midwire export FILE` */
export function addExportCommand(program: Command, terminal: Terminal): void {
  const format = new Option('--format <format>', 'what to write').choices(['har', 'curl', 'fetch']);
  const command = program
    .command('export')
    .description('write a capture or a HAR as HAR, curl or fetch')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture")
    .addOption(format.default('har'))
    .option('-f, --filter <filter>', "export only what matches, as in '~d shop & ~c 404'")
    .option('--keep-secrets', 'leave cookies, tokens and passwords in a HAR');
  addFlags(command, []).action(async (file: string) => {
    const flags = command.opts<ExportFlags>();
    const { openFlows } = await import('../recorded.js');
    const { archive, flows } = await openFlows(file, flagsOf(command), terminal);
    const remarks: string[] = [];
    try {
      const write = flags.format === 'har' ? har : snippets;
      for await (const text of write(flows, flags, remarks, archive)) {
        terminal.print([text]);
        if (terminal.lags && !(await terminal.drained())) return;
      }
      if (await terminal.drained()) terminal.aside(remarks);
    } finally {
      archive.close();
    }
  });
}

async function* har(
  flows: AsyncIterable<Flow>,
  { keepSecrets }: ExportFlags,
  remarks: string[],
  archive: Archive,
): AsyncIterable<string> {
  const { harChunks } = await import('../../export/har/har.js');
  const onEnd = ({ entries, tunnels, hidden }: HarTally): void => {
    if (tunnels > 0) remarks.push(`Left out ${counted(tunnels, 'raw tunnel')}, which a HAR cannot hold.`);
    if (entries === 0) remarks.push('No flow was exported.');
    else if (!keepSecrets) {
      const what = `${counted(hidden, 'secret')} in ${counted(entries, 'flow')}`;
      remarks.push(`Redacted ${what}; --keep-secrets turns this off. Check for others before you share it.`);
    }
  };
  // The terminal ends each line itself.
  for await (const chunk of harChunks(flows, archive, { keepSecrets, onEnd })) yield chunk.slice(0, -1);
}

async function* snippets(
  flows: AsyncIterable<Flow>,
  { format, keepSecrets }: ExportFlags,
  remarks: string[],
): AsyncIterable<string> {
  const write =
    format === 'curl'
      ? (await import('../../export/snippets/curl.js')).asCurl
      : (await import('../../export/snippets/fetch.js')).asFetch;
  let written = 0;
  for await (const flow of flows) yield `${written++ > 0 ? '\n' : ''}${write(flow)}`;
  if (written === 0) remarks.push('No flow was exported.');
  else if (!keepSecrets) remarks.push('Secrets are not redacted, so that this sends the same requests.');
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
