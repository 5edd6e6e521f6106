import { matchesStored } from '../../capture/search.js';
import type { Filter } from '../../filter/filter.js';
import { SlowRegex } from '../../regex/decide.js';
import type { Sort } from '../api.js';
import type { FlowIndex, Sighting } from './flow-index.js';
import { Pacer } from './pacer.js';

/** Ids looked at in one query, and the time after which a refresh gives what it has. */
const STEP = 10_000;
const SLICE_MS = 200;
/** Flows are written as they end, so a row may come after later ones. One that takes longer than this was lost. */
const LATE_MS = 5000;

/** The ids that one filter matches, in one order. It is kept up to date by looking only at what is new or open. */
export class Listing {
  ids: number[] = [];
  readonly #index: FlowIndex;
  readonly filter: Filter | undefined;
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
  readonly #pacer = new Pacer();
  #scan: Promise<undefined> | undefined;

  constructor(index: FlowIndex, filter: Filter | undefined, sort: Sort, after: number) {
    this.#index = index;
    this.filter = filter;
    this.#sort = sort;
    this.#start = this.#scanned = after;
  }

  /** Searches for a while, and gives its progress, which is 1 if it has caught up. Between calls it rests. */
  async refresh(): Promise<number> {
    const { first, last } = this.#index.ids();
    const ended = this.#pacer.allow(SLICE_MS);
    this.#scan ??= this.#catchUp(last).then(() => (this.#scan = undefined));
    await Promise.race([this.#scan, ended]).catch((error) => {
      // A slow regex would only run out of time again, so that failure stays.
      if (!(error instanceof SlowRegex)) this.#scan = undefined;
      throw error;
    });
    this.#apply(first);
    const next = this.#pending.at(-1)?.id ?? this.#scanned + 1;
    return next > last ? 1 : (next - 1 - this.#start) / (last - this.#start);
  }

  async #catchUp(last: number): Promise<void> {
    if (this.#pending.length === 0) this.#lookAgain();
    for (let next = this.#pending.at(-1); next || this.#scanned < last; next = this.#pending.at(-1)) {
      if (next) {
        this.#judge(next, next.matches ?? (await this.#test(next.id)));
        this.#pending.pop();
      } else this.#lookOn(Math.min(last, this.#scanned + STEP), last);
      if (this.#pacer.due) await this.#pacer.pause();
    }
  }

  #lookAgain(): void {
    const ids = [...this.#open.keys(), ...this.#missing.keys()];
    if (ids.length === 0) return;
    this.#pending = this.#index.sight(ids, this.filter, this.#sort).reverse();
    for (const [id, since] of this.#missing) if (Date.now() - since > LATE_MS) this.#missing.delete(id);
  }

  #lookOn(upTo: number, last: number): void {
    // Asked first: a row that lands between the two queries is then seen, rather than missed by both.
    const missing = last - upTo < STEP ? this.#index.missing(this.#scanned, upTo) : [];
    for (const id of missing) this.#missing.set(id, Date.now());
    this.#pending = this.#index.sight({ after: this.#scanned, upTo }, this.filter, this.#sort).reverse();
    this.#scanned = upTo;
  }

  #judge({ id, key, open }: Sighting, matches: boolean): void {
    const listed = this.#open.get(id) ?? false;
    const moved = this.#sort !== 'id' && this.#keys.get(id) !== key;
    if (listed && (!matches || moved)) this.#removed.add(id);
    if (matches && (!listed || moved)) this.#added.push(id);
    if (matches && moved) this.#keys.set(id, key);
    this.#missing.delete(id);
    if (open) this.#open.set(id, matches);
    else this.#open.delete(id);
  }

  async #test(id: number): Promise<boolean> {
    const filter = this.filter;
    const flow = filter && this.#index.flow(id);
    const pause = (): unknown => this.#pacer.due && this.#pacer.pause();
    return flow ? await matchesStored(filter, flow, this.#index.archive, pause) : !filter;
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
