import type { Archive, StoredMessage } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import { converse } from '../../views/protocols/index.js';
import { Viewer } from '../../views/viewer.js';
import { decodingFor } from '../decoding.js';
import type { Flags } from '../flags/flags.js';
import { chooseFormat } from '../format/choose.js';
import { openFlows } from '../recorded.js';
import type { Terminal } from '../terminal/terminal.js';

export async function listFlows(
  file: string,
  flags: Flags,
  search: string | undefined,
  terminal: Terminal,
): Promise<void> {
  const { archive, found } = await openFlows(file, flags, terminal, {
    search,
    newestFirst: search !== undefined,
  });
  const decoding = await decodingFor(flags, terminal);
  const format = await chooseFormat(
    flags.given,
    terminal.look,
    new Viewer(decoding.schemas, decoding.decoder),
  );
  try {
    for await (const { flow, match } of found) {
      for (const message of entriesOf(flow, archive, flags.given.detail)) {
        const preparing = format.prepare?.(flow, message);
        if (preparing) await preparing;
        terminal.print(message ? format.message(message, flow, message.at) : format.flow(flow, match));
        if (terminal.lags && !(await terminal.drained())) return;
      }
    }
    // A pager may be left standing for as long as its user likes.
    await terminal.drained();
  } finally {
    archive.close();
    await decoding.close();
  }
}

/** The flow itself comes as nothing. Its messages, of which there may be millions, are part of its detail. */
function* entriesOf(flow: Flow, archive: Archive, detail = false): Iterable<StoredMessage | undefined> {
  yield undefined;
  if (!detail) return;
  const conversation = converse(flow);
  for (const message of archive.messages(flow)) yield conversation.explain(message, message.at);
}
