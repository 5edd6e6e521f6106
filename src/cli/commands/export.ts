import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import type { Archive } from '../../capture/archive.js';
import type { RedactOptions } from '../../export/redact/redactor.js';
import type { Flow } from '../../flow/flow.js';
import { addFlags, flagsOf, searchOption } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

interface ExportFlags extends RedactOptions {
  format: 'har' | 'curl' | 'fetch';
  keepSecrets?: boolean;
  search?: string;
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
    .addOption(searchOption())
    .option('--keep-secrets', 'leave cookies, tokens and passwords in a HAR')
    .option('--redact <name>', 'also hide the values of this name; repeatable', addNames)
    .option('--number-secrets', 'give each distinct secret a number: REDACTED-1, REDACTED-2');
  addFlags(command, []).action(async (file: string) => {
    const flags = command.opts<ExportFlags>();
    checkRedaction(flags);
    const [{ openFlows, progressOn }, { flowsOf }] = await Promise.all([
      import('../recorded.js'),
      import('../../capture/search.js'),
    ]);
    // In a log, or between the lines of its own output, progress would only be in the way.
    const show = process.stderr.isTTY && !process.stdout.isTTY ? progressOn(terminal) : () => {};
    const surveys = flags.format === 'har' && !flags.keepSecrets;
    const onProgress = (progress: number): void =>
      show(surveys ? 'Looking for secrets' : 'Exporting', progress);
    const { archive, found } = await openFlows(file, flagsOf(command), terminal, {
      search: flags.search,
      onProgress,
    });
    const onWriting = (progress: number): void => show('Exporting', progress);
    const remarks: string[] = [];
    try {
      const write = flags.format === 'har' ? har : snippets;
      for await (const text of write(flowsOf(found), { ...flags, onWriting }, remarks, archive)) {
        terminal.print([text]);
        if (terminal.lags && !(await terminal.drained())) return;
      }
      terminal.clearStatus();
      if (await terminal.drained()) terminal.aside(remarks);
    } finally {
      archive.close();
    }
  });
}

function addNames(text: string, earlier: string[] = []): string[] {
  const names = text.split(',');
  if (names.every((name) => /[\p{L}\d]/u.test(name))) return [...earlier, ...names];
  throw new UsageError(`--redact needs a name, such as card_number, not '${text}'.`);
}

/** Whoever asks for more hiding must not get none. */
function checkRedaction({ format, keepSecrets, redact, numberSecrets }: ExportFlags): void {
  const asked = redact ? '--redact' : numberSecrets && '--number-secrets';
  if (asked && keepSecrets)
    throw new UsageError(`${asked} cannot go with --keep-secrets, which hides nothing.`);
  if (asked && format !== 'har')
    throw new UsageError(`${asked} is for a HAR. ${format} output is never redacted.`);
}

async function* har(
  flows: AsyncIterable<Flow>,
  flags: ExportFlags & { onWriting(progress: number): void },
  remarks: string[],
  archive: Archive,
): AsyncIterable<string> {
  const { harChunks } = await import('../../export/har/har.js');
  const onEnd = (lines: string[]): void => {
    remarks.push(...lines);
    if (lines.some((line) => line.startsWith('Redacted')))
      remarks.push(
        'Check for others before you share it. --redact NAME hides more, and --keep-secrets nothing.',
      );
  };
  // The terminal ends each line itself.
  for await (const chunk of harChunks(flows, archive, { ...flags, onEnd })) yield chunk.slice(0, -1);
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
