// For the commands that read a capture or a HAR.

import { SetupError } from '../base/errors.js';
import type { Archive } from '../capture/archive.js';
import { openArchive } from '../capture/open.js';
import { search } from '../capture/search.js';
import { listCaptures } from '../capture/store/folder.js';
import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import { capturesDirOf } from '../service/settings/folders.js';
import type { FileFlags } from './flags/flags.js';
import type { Terminal } from './terminal/terminal.js';

/** How long a search runs before it shows its progress, and how often it does so where it cannot redraw. */
const QUIET_MS = 1000;
const LOG_EVERY_MS = 5000;

/** Opens the FILE argument of a command, and prints its warnings. */
export async function openRecorded(file: string, flags: FileFlags, terminal: Terminal): Promise<Archive> {
  const archive = await openArchive(recordedPath(file, flags));
  for (const warning of archive.warnings) terminal.warn(warning);
  return archive;
}

/** The flows that match, with progress on standard error once a search takes a while. */
export async function* matching(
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

export function recordedPath(file: string, flags: FileFlags): string {
  if (file !== 'last') return file;
  const folder = capturesDirOf(flags);
  const newest = listCaptures(folder).at(-1);
  if (!newest)
    throw new SetupError(`There is no capture in ${folder} yet. Run midwire first, or name a file.`);
  return newest.path;
}
