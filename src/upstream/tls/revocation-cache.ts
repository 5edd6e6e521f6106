import { LRUCache } from 'lru-cache';

/** So that a responder that is down does not hold up every connection. */
const RETRY_AFTER_MS = 60_000;

/** Keeps each answer until its next update, by the wall clock. Callers share one that is on its way. */
export class RevocationCache<Answer extends { readonly nextUpdate?: number }> {
  readonly #max: number;
  #entries: LRUCache<string, { readonly answer: Promise<Answer>; until: number }> | undefined;

  constructor(max: number) {
    this.#max = max;
  }

  get(key: string, ask: () => Promise<Answer>): Promise<Answer> {
    this.#entries ??= new LRUCache({ max: this.#max });
    const kept = this.#entries.get(key);
    if (kept && Date.now() < kept.until) return kept.answer;
    const entry = { answer: ask(), until: Number.POSITIVE_INFINITY };
    this.#entries.set(key, entry);
    entry.answer.then(
      ({ nextUpdate = 0 }) => {
        entry.until = nextUpdate;
      },
      () => {
        entry.until = Date.now() + RETRY_AFTER_MS;
      },
    );
    return entry.answer;
  }
}
