// Limits on what costs a peer next to nothing. docs/cli.md lists them.
import { formatSize } from '../../base/limits.js';
import { Budget } from './budget.js';
import { CODE, ProtocolError } from './errors.js';

/** Frames that carry no part of a message, in a burst and each second after it. */
const IDLE_FRAMES = { burst: 1000, perSecond: 100 };
/** What each head and each frame of data earns. A peer answers one with a window or two, and a priority. */
const EARNED = 4;
/** A stream that we reset has earned its share, and must cost more than that. */
const REFUSAL = EARNED + 1;
/** A head costs one frame for this many bytes that it gained by naming large entries again and again. */
const BLOAT_BYTES = 4096;
/** Of our answers to a peer that does not read them. */
const MOST_UNREAD = 1024 * 1024;

/** Its methods throw a ProtocolError past a limit. */
export class Guards {
  readonly #budget = new Budget(IDLE_FRAMES.burst, IDLE_FRAMES.perSecond);

  progress(): void {
    this.#budget.earn(EARNED);
  }

  /** A peer that waits for each answer pays as much as we do. */
  read(): void {
    this.#budget.earn(1);
  }

  idleFrame(): void {
    this.#spend(1, `over ${IDLE_FRAMES.burst} frames that carry no request or response`);
  }

  refusal(what = 'streams that had to be reset'): void {
    this.#spend(REFUSAL, `too many ${what}`);
  }

  bloat(bytes: number): void {
    if (bytes > 0) this.#spend(bytes / BLOAT_BYTES, 'heads that expand hugely');
  }

  unread(bytes: number): void {
    if (bytes > MOST_UNREAD) throw calm(`it has left ${formatSize(MOST_UNREAD)} of answers unread`);
  }

  #spend(tokens: number, what: string): void {
    if (!this.#budget.spend(tokens)) throw calm(`it sent ${what} in a burst`);
  }
}

export function calm(problem: string): ProtocolError {
  return new ProtocolError(CODE.ENHANCE_YOUR_CALM, problem);
}
