import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import { SlowRegex } from '../regex/decide.js';
import type { Archive } from './archive.js';

/** How long a search may hold the thread before others get a turn. */
const SLICE_MS = 50;

/** The flows that match, in order. Body operators search messages too. Leave the loop to stop it. */
export async function* search(
  archive: Archive,
  filter?: Filter,
  onProgress?: (progress: number) => void,
): AsyncGenerator<Flow> {
  let pauseAt = performance.now() + SLICE_MS;
  const pause = async (progress: number): Promise<void> => {
    if (performance.now() < pauseAt) return;
    onProgress?.(progress);
    await nextTurn();
    pauseAt = performance.now() + SLICE_MS;
  };
  for (const { flows, progress } of archive.pages(filter)) {
    for (const flow of flows) {
      if (!filter || (await matchesStored(filter, flow, archive, () => pause(progress)))) yield flow;
      await pause(progress);
    }
    await pause(progress);
  }
}

/** `pause` is awaited between the flow's messages. Rejects with a `SlowRegex` that names the flow. */
export async function matchesStored(
  filter: Filter,
  flow: Flow,
  archive: Archive,
  pause: () => unknown,
): Promise<boolean> {
  try {
    return await filter.matchesWith(flow, () => archive.messages(flow), pause);
  } catch (error) {
    throw error instanceof SlowRegex
      ? new SlowRegex(`The search stopped at flow ${flow.id}. ${error.message}`)
      : error;
  }
}
