import type { Flow } from '../../flow/flow.js';
import type { Archive, Page } from '../archive.js';
import { type Members, membersOf } from './lenient-json.js';
import { readEntry, readMessages } from './read-entry.js';
import { entriesIn, readHarFile } from './read-file.js';
import { BadEntry } from './read-head.js';

const MAX_BYTES = 500 * 1024 * 1024;
const PAGE_SIZE = 500;

export async function openHar(path: string, maxBytes = MAX_BYTES): Promise<Archive> {
  return parseHar(await readHarFile(path, maxBytes), path);
}

/** Reads a HAR in memory. `name` is what messages call it. */
export function parseHar(bytes: Buffer, name: string): Archive {
  const flows: Flow[] = [];
  const messages: Members[] = [];
  const warnings: string[] = [];
  const leftOut = new Map<string, { first: number; count: number }>();
  for (const [index, entry] of entriesIn(bytes, name, warnings).map(membersOf).entries()) {
    try {
      flows.push(readEntry(entry, flows.length + 1));
      // The rest of the entry can go: its bodies have been copied.
      const { _webSocketMessages, _eventSourceMessages } = entry;
      messages.push({ _webSocketMessages, _eventSourceMessages });
    } catch (error) {
      if (!(error instanceof BadEntry)) throw error;
      const { first, count } = leftOut.get(error.message) ?? { first: index + 1, count: 0 };
      leftOut.set(error.message, { first, count: count + 1 });
    }
  }
  for (const [why, { first, count }] of leftOut) {
    warnings.push(`Left out entry ${first}${count > 1 ? ` and ${count - 1} more` : ''} of ${name}: ${why}.`);
  }
  return {
    warnings,
    pages: () => pagesOf(flows),
    messages: ({ id }) => readMessages(messages[id - 1] ?? {}),
    close() {},
  };
}

function* pagesOf(flows: readonly Flow[]): Iterable<Page> {
  for (let at = 0; at < flows.length; at += PAGE_SIZE) {
    yield { flows: flows.slice(at, at + PAGE_SIZE), progress: Math.min(1, (at + PAGE_SIZE) / flows.length) };
  }
}
