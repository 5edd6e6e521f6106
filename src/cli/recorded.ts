// For the commands that read a capture or a HAR.

import type { Archive } from '../capture/archive.js';
import { Wanted } from '../capture/find-text.js';
import { type Hit, hits } from '../capture/search.js';
import { compileFilter } from '../filter/filter.js';
import { openRecorded } from '../service/recordings.js';
import type { Folders } from '../service/settings/folders.js';
import type { Flags } from './flags/flags.js';
import { foldersOf } from './project.js';
import type { Terminal } from './terminal/terminal.js';

/** How long work runs before it shows its progress, and how often it does so where it cannot redraw. */
const QUIET_MS = 1000;
const REDRAW_MS = 100;
const LOG_EVERY_MS = 5000;

interface Options {
  readonly folders?: Folders;
  /** The text of `--search`. */
  readonly search?: string;
  readonly newestFirst?: boolean;
  /** In place of the progress of a search. */
  onProgress?(progress: number): void;
}

/** Opens the FILE argument of a command, with the flows that `-f` matches. A project file's filter is for live traffic. */
export async function openFlows(
  file: string,
  flags: Flags,
  terminal: Terminal,
  { folders = foldersOf(flags), search, newestFirst, onProgress }: Options = {},
): Promise<{ archive: Archive; found: AsyncIterable<Hit> }> {
  const filter = flags.given.filter === undefined ? undefined : compileFilter(flags.given.filter);
  const wanted = search === undefined ? undefined : new Wanted(search);
  for (const remark of filter?.remarks ?? []) terminal.warn(remark);
  const archive = await openRecorded(file, folders, terminal);
  const show = progressOn(terminal);
  const searching = filter || wanted ? (progress: number) => show('Searching', progress) : undefined;
  async function* found(): AsyncIterable<Hit> {
    try {
      yield* hits(archive, { filter, wanted, newestFirst }, onProgress ?? searching);
    } finally {
      terminal.clearStatus();
    }
  }
  return { archive, found: found() };
}

/** Gives a function that shows progress on standard error, once the work has taken a while. */
export function progressOn(terminal: Terminal): (doing: string, progress: number) => void {
  let dueAt = performance.now() + QUIET_MS;
  return (doing, progress) => {
    if (performance.now() < dueAt) return;
    const redrawn = terminal.status(`${doing}: ${Math.floor(progress * 100)}%. Ctrl-C stops.`);
    dueAt = performance.now() + (redrawn ? REDRAW_MS : LOG_EVERY_MS);
  };
}
