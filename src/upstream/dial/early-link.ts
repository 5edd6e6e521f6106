import { codeOf } from '../../base/errors.js';
import type { Link } from './link.js';

/** After this long, what the dial found may no longer be true. */
export const FRESH_MS = 1000;

/** The connection that a tunnel made before its first request. It can be taken once. */
export class EarlyLink {
  #link: Promise<Link> | undefined;
  #settledAt: number | undefined;

  constructor(link: Promise<Link>) {
    this.#link = link;
    const settled = (): void => {
      this.#settledAt = Date.now();
    };
    link.then(({ stream }) => {
      settled();
      stream.watch(() => stream.exhausted && stream.destroy());
    }, settled);
  }

  /** The link while nobody has taken it. */
  get pending(): Promise<Link> | undefined {
    return this.#link;
  }

  /** Nothing, if it is taken or no longer usable. A recent failure is thrown rather than waited for again. */
  async take(): Promise<{ link: Link; aged: boolean } | undefined> {
    const pending = this.#link;
    const aged = this.#settledAt !== undefined && Date.now() - this.#settledAt > FRESH_MS;
    this.#link = undefined;
    const link = await pending?.catch((error: unknown) => {
      // The proxy may have gone online since.
      if (!aged && codeOf(error) !== 'offline') throw error;
    });
    if (link && !link.stream.exhausted) return { link, aged };
    if (link) link.stream.destroy();
    return undefined;
  }

  discard(): void {
    this.#link?.then(({ stream }) => stream.destroy()).catch(() => {});
    this.#link = undefined;
  }
}
