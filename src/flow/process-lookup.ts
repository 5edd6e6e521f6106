import type { ClientProcess } from './types.js';

/** How long a line of output or a record waits to name its process. */
const WAIT_MS = 250;
/** A flood that waited as a whole would make the heap grow for good. */
const MOST_WAITING = 100;
let waiting = 0;

/** The search for the process behind a client's connection. */
export interface ProcessLookup {
  readonly process: ClientProcess | null;
  /** Missing once it is over. It never rejects. */
  readonly pending?: Promise<void>;
  /** Says that a flow is held up until it is over. */
  hurry?(): void;
}

/** Nothing, if there is nothing to wait for or too many wait already. */
export function briefWaitFor(lookup: ProcessLookup | undefined): Promise<void> | undefined {
  const pending = lookup?.pending;
  if (!pending || waiting >= MOST_WAITING) return undefined;
  waiting++;
  return new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, WAIT_MS).unref();
    void pending.then(() => resolve(clearTimeout(timer)));
  }).finally(() => waiting--);
}
