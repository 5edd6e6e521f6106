import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** How long a search may hold the thread before other questions get a turn. */
const TURN_MS = 10;

/** Lets a search run only while somebody is waiting for it, so that one which was replaced stops by itself. */
export class Pacer {
  #until = 0;
  #turnEnds = 0;
  #wake: (() => void) | undefined;

  /** Whether it is time to `pause`. */
  get due(): boolean {
    return performance.now() > this.#turnEnds;
  }

  /** Lets the search run for so long from now. Resolves once that time is over. */
  allow(ms: number): Promise<void> {
    this.#until = performance.now() + ms;
    this.#turnEnds = performance.now() + TURN_MS;
    this.#wake?.();
    return sleep(ms, undefined, { ref: false });
  }

  async pause(): Promise<void> {
    if (performance.now() < this.#until) await nextTurn();
    else await new Promise<void>((resolve) => (this.#wake = resolve));
    this.#turnEnds = performance.now() + TURN_MS;
  }
}
