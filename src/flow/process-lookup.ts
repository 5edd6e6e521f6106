import type { ClientProcess } from './types.js';

/** How long a line of output or a record waits to name its process. */
const WAIT_MS = 250;

/** The search for the process behind a client's connection. */
export interface ProcessLookup {
  readonly process: ClientProcess | null;
  /** Missing once it is over. It never rejects. */
  readonly pending?: Promise<void>;
  /** Says that a flow is held up until it is over. */
  hurry?(): void;
}

/** Nothing, if there is nothing to wait for. */
export function briefWaitFor(lookup: ProcessLookup | undefined): Promise<void> | undefined {
  const pending = lookup?.pending;
  return (
    pending &&
    new Promise((resolve) => {
      const timer = setTimeout(resolve, WAIT_MS).unref();
      void pending.then(() => resolve(clearTimeout(timer)));
    })
  );
}
