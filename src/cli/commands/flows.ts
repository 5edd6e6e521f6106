import type { Command } from 'commander';
import type { Archive } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import { chooseFormat } from '../format/choose.js';
import type { Format } from '../format/format.js';
import type { Terminal } from '../terminal/terminal.js';

/** `midwire flows FILE` */
export function addFlowsCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('flows')
    .description('list the flows in a capture or a HAR')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture");
  addFlags(command, ['filter', 'detail', 'json']).action(async (file: string) => {
    const flags = flagsOf(command);
    const { openFlows } = await import('../recorded.js');
    const { archive, flows } = await openFlows(file, flags, terminal);
    const format = await chooseFormat(flags.given, terminal.look);
    try {
      for await (const flow of flows) {
        for (const lines of entriesOf(flow, archive, format, flags.given.detail)) {
          terminal.print(lines);
          if (terminal.lags && !(await terminal.drained())) return;
        }
      }
      // A pager may be left standing for as long as its user likes.
      await terminal.drained();
    } finally {
      archive.close();
    }
  });
}

/** A list has one entry a flow. Its messages, of which there may be millions, are part of its detail. */
function* entriesOf(
  flow: Flow,
  archive: Archive,
  format: Format,
  detail = false,
): Iterable<readonly string[]> {
  yield format.flow(flow);
  if (detail) for (const message of archive.messages(flow)) yield format.message(message, flow, message.at);
}
