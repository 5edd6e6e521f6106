/** A token bucket, for what costs a peer little and us more. */
export class Budget {
  readonly #burst: number;
  readonly #perSecond: number;
  #left: number;
  #spentAt = 0;

  constructor(burst: number, perSecond: number) {
    this.#burst = burst;
    this.#perSecond = perSecond;
    this.#left = burst;
  }

  /** Useful work earns more than time does, since a busy connection has much to say about its streams. */
  earn(tokens: number): void {
    this.#left = Math.min(this.#left + tokens, 20 * this.#burst);
  }

  /** Says whether there was enough. */
  spend(tokens: number): boolean {
    const now = performance.now();
    const refill = ((now - this.#spentAt) / 1000) * this.#perSecond;
    this.#spentAt = now;
    if (this.#left < this.#burst) this.#left = Math.min(this.#burst, this.#left + refill);
    this.#left -= tokens;
    return this.#left >= 0;
  }
}
