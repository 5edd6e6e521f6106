import type { Query } from '../../capture/archive.js';
import { hitIn } from '../../capture/search.js';
import { SlowRegex } from '../../regex/decide.js';
import type { Sort } from '../api.js';
import type { FlowIndex, Sighting } from './flow-index.js';
import { Pacer } from './pacer.js';

/** Ids looked at in one query, and the time after which a refresh gives what it has. */
const STEP = 10_000;
const SIEVED_STEP = 250;
const SLICE_MS = 200;
/** Flows are written as they end, so a row may come after later ones. One that takes longer than this was lost. */
const LATE_MS = 5000;

/** The ids that one query selects, in one order. It is kept up to date by looking only at what is new or open. */
export class Listing {
  ids: number[] = [];
  readonly #index: FlowIndex;
  readonly query: Query;
  readonly #sieve: ReturnType<FlowIndex['sieve']>;
  readonly #step: number;
  readonly #sort: Sort;
  readonly #keys = new Map<number, Sighting['key']>();
  readonly #start: number;
  /** The ids after the one and up to the other have been looked at. A search for text works back from the newest. */
  #reached: number;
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

  constructor(index: FlowIndex, query: Query, sort: Sort, after: number) {
    this.#index = index;
    this.query = query;
    this.#sieve = index.sieve(query);
    this.#step = this.#sieve || query.wanted ? SIEVED_STEP : STEP;
    this.#sort = sort;
    this.#start = after;
    this.#reached = this.#scanned = query.wanted ? Math.max(after, index.ids().last - this.#step) : after;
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
    const left = Math.max(0, last - this.#scanned) + this.#reached - this.#start + this.#pending.length;
    return left === 0 ? 1 : Math.max(0, 1 - left / (last - this.#start));
  }

  async #catchUp(last: number): Promise<void> {
    if (this.#pending.length === 0) this.#lookAgain();
    for (;;) {
      const next = this.#pending.at(-1);
      if (next) {
        this.#judge(next, next.matches ?? (await this.#test(next.id)));
        this.#pending.pop();
      } else if (this.#scanned < last) this.#lookOn(Math.min(last, this.#scanned + this.#step), last);
      else if (this.#reached > this.#start) this.#lookBack(Math.max(this.#start, this.#reached - this.#step));
      else return;
      if (this.#pacer.due) await this.#pacer.pause();
    }
  }

  #lookAgain(): void {
    const ids = [...this.#open.keys(), ...this.#missing.keys()];
    if (ids.length === 0) return;
    this.#queue(this.#index.sight(ids, this.query.filter, this.#sort));
    for (const [id, since] of this.#missing) if (Date.now() - since > LATE_MS) this.#missing.delete(id);
  }

  #lookOn(upTo: number, last: number): void {
    // Asked first: a row that lands between the two queries is then seen, rather than missed by both.
    const missing = last - upTo < STEP ? this.#index.missing(this.#scanned, upTo) : [];
    for (const id of missing) this.#missing.set(id, Date.now());
    this.#look(this.#scanned, upTo);
    this.#scanned = upTo;
  }

  #lookBack(after: number): void {
    this.#look(after, this.#reached);
    this.#reached = after;
  }

  #look(after: number, upTo: number): void {
    const sightings = this.#index.sight({ after, upTo }, this.query.filter, this.#sort);
    const left = this.#sieve && new Set(this.#sieve(after, upTo));
    this.#queue(left ? sightings.filter(({ id, open }) => open || left.has(id)) : sightings);
  }

  #queue(sightings: Sighting[]): void {
    const unlessRuledOut = (each: Sighting): Sighting =>
      each.matches ? { ...each, matches: undefined } : each;
    this.#pending = this.query.wanted ? sightings.map(unlessRuledOut) : sightings.reverse();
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
    const { filter, wanted } = this.query;
    if (!filter && !wanted) return true;
    const flow = this.#index.flow(id);
    const pause = (): unknown => this.#pacer.due && this.#pacer.pause();
    return Boolean(flow && (await hitIn(flow, this.#index.archive, this.query, pause)));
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
