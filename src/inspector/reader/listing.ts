import type { Filter } from '../../filter/filter.js';
import type { Sort } from '../api.js';
import type { FlowIndex, Sighting } from './flow-index.js';

/** Ids looked at in one query, and the time after which a refresh gives what it has. */
const STEP = 10_000;
const SLICE_MS = 200;
/** Flows are written as they end, so a row may come after later ones. One that takes longer than this was lost. */
const LATE_MS = 5000;

/** The ids that one filter matches, in one order. It is kept up to date by looking only at what is new or open. */
export class Listing {
  ids: number[] = [];
  readonly #index: FlowIndex;
  readonly #filter: Filter | undefined;
  readonly #sort: Sort;
  readonly #keys = new Map<number, Sighting['key']>();
  readonly #start: number;
  #scanned: number;
  /** Sightings that wait for their turn, the next one last. */
  #pending: Sighting[] = [];
  /** The flows that may yet change, and whether each is listed. */
  readonly #open = new Map<number, boolean>();
  /** Ids with no row yet, and since when. */
  readonly #missing = new Map<number, number>();
  #added: number[] = [];
  readonly #removed = new Set<number>();

  constructor(index: FlowIndex, filter: Filter | undefined, sort: Sort, after: number) {
    this.#index = index;
    this.#filter = filter;
    this.#sort = sort;
    this.#start = this.#scanned = after;
  }

  /** Gives its progress, which is 1 if it has caught up. */
  refresh(): number {
    const deadline = performance.now() + SLICE_MS;
    const { first, last } = this.#index.ids();
    if (this.#pending.length === 0) this.#lookAgain();
    while (performance.now() < deadline) {
      const sighting = this.#pending.pop();
      if (sighting) this.#judge(sighting);
      else if (this.#scanned < last) this.#lookOn(Math.min(last, this.#scanned + STEP), last);
      else break;
    }
    this.#apply(first);
    const next = this.#pending.at(-1)?.id ?? this.#scanned + 1;
    return next > last ? 1 : (next - 1 - this.#start) / (last - this.#start);
  }

  #lookAgain(): void {
    const ids = [...this.#open.keys(), ...this.#missing.keys()];
    if (ids.length === 0) return;
    this.#pending = this.#index.sight(ids, this.#filter, this.#sort).reverse();
    for (const [id, since] of this.#missing) if (Date.now() - since > LATE_MS) this.#missing.delete(id);
  }

  #lookOn(upTo: number, last: number): void {
    // Asked first: a row that lands between the two queries is then seen, rather than missed by both.
    const missing = last - upTo < STEP ? this.#index.missing(this.#scanned, upTo) : [];
    for (const id of missing) this.#missing.set(id, Date.now());
    this.#pending = this.#index.sight({ after: this.#scanned, upTo }, this.#filter, this.#sort).reverse();
    this.#scanned = upTo;
  }

  #judge({ id, key, open, matches = this.#test(id) }: Sighting): void {
    const listed = this.#open.get(id) ?? false;
    const moved = this.#sort !== 'id' && this.#keys.get(id) !== key;
    if (listed && (!matches || moved)) this.#removed.add(id);
    if (matches && (!listed || moved)) this.#added.push(id);
    if (matches && moved) this.#keys.set(id, key);
    this.#missing.delete(id);
    if (open) this.#open.set(id, matches);
    else this.#open.delete(id);
  }

  #test(id: number): boolean {
    const filter = this.#filter;
    const flow = filter && this.#index.flow(id);
    return flow ? filter.matchesWith(flow, () => this.#index.archive.messages(flow)) : !filter;
  }

  #apply(first: number): void {
    const pruned = first > this.#start + 1;
    if (pruned || this.#removed.size > 0) {
      this.ids = this.ids.filter((id) => !this.#removed.has(id) && (id >= first || this.#open.has(id)));
    }
    if (this.#added.length > 0) {
      // Sorting is quick for a list that is in order but for its end.
      this.ids = this.ids.concat(this.#added).sort(this.#sort === 'id' ? (a, b) => a - b : this.#byKey);
    }
    this.#added = [];
    this.#removed.clear();
  }

  readonly #byKey = (a: number, b: number): number => {
    const first = this.#keys.get(a) ?? 0;
    const second = this.#keys.get(b) ?? 0;
    return first === second ? a - b : first < second ? -1 : 1;
  };
}
