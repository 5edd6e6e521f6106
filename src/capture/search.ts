import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import { SlowRegex } from '../regex/decide.js';
import type { Archive, Query } from './archive.js';
import { findText, type Match } from './find-text.js';

/** How long a search may hold the thread before others get a turn. */
const SLICE_MS = 50;

export interface Hit {
  readonly flow: Flow;
  /** Where the text stands, if one was searched for. */
  readonly match?: Match;
}

/** The flows that a query selects. Body operators search messages too. Leave the loop to stop it. */
export async function* hits(
  archive: Archive,
  query: Query,
  onProgress?: (progress: number) => void,
): AsyncGenerator<Hit> {
  let pauseAt = performance.now() + SLICE_MS;
  const pause = async (progress: number): Promise<void> => {
    if (performance.now() < pauseAt) return;
    onProgress?.(progress);
    await nextTurn();
    pauseAt = performance.now() + SLICE_MS;
  };
  for (const { flows, progress } of archive.pages(query)) {
    for (const flow of flows) {
      const hit =
        query.filter || query.wanted ? await hitIn(flow, archive, query, () => pause(progress)) : { flow };
      if (hit) yield hit;
      await pause(progress);
    }
    await pause(progress);
  }
}

export async function* flowsOf(found: AsyncIterable<Hit>): AsyncGenerator<Flow> {
  for await (const { flow } of found) yield flow;
}

/** The flows that match, in order. */
export function search(
  archive: Archive,
  filter?: Filter,
  onProgress?: (progress: number) => void,
): AsyncGenerator<Flow> {
  return flowsOf(hits(archive, { filter }, onProgress));
}

/** `pause` is awaited between the flow's messages. Rejects with a `SlowRegex` that names the flow. */
export async function hitIn(
  flow: Flow,
  archive: Pick<Archive, 'messages'>,
  { filter, wanted }: Query,
  pause: () => unknown,
): Promise<Hit | undefined> {
  try {
    if (filter && !(await filter.matchesWith(flow, () => archive.messages(flow), pause))) return undefined;
  } catch (error) {
    throw error instanceof SlowRegex
      ? new SlowRegex(`The search stopped at flow ${flow.id}. ${error.message}`)
      : error;
  }
  const match = wanted && (await findText(wanted, flow, archive, pause));
  return wanted && !match ? undefined : { flow, match };
}
