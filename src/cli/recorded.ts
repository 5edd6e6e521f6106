// For the commands that read a capture or a HAR.

import type { Archive } from '../capture/archive.js';
import { search } from '../capture/search.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import { openRecorded } from '../service/recordings.js';
import type { Folders } from '../service/settings/folders.js';
import type { Flags } from './flags/flags.js';
import { foldersOf } from './project.js';
import type { Terminal } from './terminal/terminal.js';

/** How long a search runs before it shows its progress, and how often it does so where it cannot redraw. */
const QUIET_MS = 1000;
const LOG_EVERY_MS = 5000;

/** Opens the FILE argument of a command. `flows` are those that `-f` matches; a project file's filter is for live traffic. */
export async function openFlows(
  file: string,
  flags: Flags,
  terminal: Terminal,
  folders: Folders = foldersOf(flags),
): Promise<{ archive: Archive; flows: AsyncIterable<Flow> }> {
  const filter = flags.given.filter === undefined ? undefined : compileFilter(flags.given.filter);
  for (const remark of filter?.remarks ?? []) terminal.warn(remark);
  const archive = await openRecorded(file, folders, terminal);
  return {
    archive,
    flows: matching(archive, filter, terminal),
  };
}

/** The flows that match, with progress on standard error once a search takes a while. */
async function* matching(
  archive: Archive,
  filter: Filter | undefined,
  terminal: Terminal,
): AsyncGenerator<Flow> {
  let dueAt = performance.now() + QUIET_MS;
  const onProgress = (progress: number): void => {
    if (!filter || performance.now() < dueAt) return;
    const redrawn = terminal.status(`Searching: ${Math.floor(progress * 100)}%. Ctrl-C stops.`);
    if (!redrawn) dueAt = performance.now() + LOG_EVERY_MS;
  };
  try {
    yield* search(archive, filter, onProgress);
  } finally {
    terminal.clearStatus();
  }
}
