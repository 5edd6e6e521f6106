import { LRUCache } from 'lru-cache';
import type { Archive, Query } from '../../capture/archive.js';
import { findText, snippetOf, Wanted } from '../../capture/find-text.js';
import type { Har } from '../../capture/har/import.js';
import { Capture } from '../../capture/store/capture.js';
import { compileFilter, type Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import { found, oneOf, whole } from '../answer.js';
import { type List, type Marks, type Row, SORTS } from '../api.js';
import { type FlowIndex, indexOf } from './flow-index.js';
import { Listing } from './listing.js';
import { headColumns } from './row.js';
import { Transcript } from './transcript.js';

const LIMIT = { usual: 100, most: 500 };

/** The capture that the inspector was started on, the files opened in it, and the latest listings of them. */
export class Library {
  readonly #main: FlowIndex;
  readonly #dropped = new LRUCache<number, FlowIndex>({ max: 4, dispose: ({ archive }) => archive.close() });
  readonly #listings = new LRUCache<string, Listing>({ max: 6 });
  readonly #costly = new LRUCache<string, Pick<Row, 'label' | 'problem' | 'match' | 'snippet'>>({
    max: 2000,
  });
  /** Files that were dropped, of which the user's own is not changed. */
  readonly #copies = new WeakSet<Archive>();
  readonly #transcripts = new LRUCache<string, Transcript>({ max: 4 });

  constructor(archive: Capture | Har) {
    this.#main = indexOf(archive);
  }

  add(archive: Capture | Har, { isCopy }: { isCopy: boolean }): number {
    if (isCopy) this.#copies.add(archive);
    // Unlike a count, the time gives no id twice when this thread is started again.
    const file = Math.max(Date.now(), ...[...this.#dropped.keys()].map((id) => id + 1));
    this.#dropped.set(file, indexOf(archive));
    return file;
  }

  index(query: URLSearchParams): FlowIndex {
    const file = whole(query, 'file');
    return file ? found(this.#dropped.get(file), 'such file any more; open it again') : this.#main;
  }

  flow(query: URLSearchParams, id: string | undefined): Flow {
    return found(this.index(query).flow(Number(id)), `flow ${id}`);
  }

  annotate(
    query: URLSearchParams,
    id: string | undefined,
    change: Partial<Marks>,
  ): Marks & { stored: boolean } {
    const [{ archive }, flow] = [this.index(query), this.flow(query, id)];
    const marks = { marked: flow.marked, comment: flow.comment, ...change };
    if (marks.marked !== flow.marked || marks.comment !== flow.comment) archive.annotate(flow.id, marks);
    for (const [key, listing] of [...this.#listings.entries()])
      if (/~(?:marked|comment)/.test(listing.query.filter?.text ?? '')) this.#listings.delete(key);
    return { ...marks, stored: archive instanceof Capture && !this.#copies.has(archive) };
  }

  transcript(query: URLSearchParams, flow: Flow, use: 'list' | 'one'): Transcript {
    const key = `${query.get('file')} ${flow.id} ${flow.response?.status} ${use}`;
    const transcript = this.#transcripts.get(key) ?? new Transcript(this.index(query), flow);
    this.#transcripts.set(key, transcript);
    return transcript;
  }

  async list(query: URLSearchParams): Promise<List> {
    const index = this.index(query);
    const listing = this.#listing(index, query);
    const progress = await listing.refresh();
    const { ids } = listing;
    const limit = Math.min(whole(query, 'limit') ?? LIMIT.usual, LIMIT.most);
    const asked = whole(query, 'offset', Number.NEGATIVE_INFINITY) ?? 0;
    const offset = asked < 0 ? Math.max(0, ids.length + asked) : Math.min(asked, ids.length);
    const end = ids.length - offset;
    const descending =
      (oneOf(query, 'order', ['asc', 'desc']) ?? (listing.query.wanted && 'desc')) === 'desc';
    const window = descending
      ? ids.slice(Math.max(0, end - limit), end).reverse()
      : ids.slice(offset, offset + limit);
    const rows = (await Promise.all(window.map((id) => this.#row(index, query, listing.query, id)))).flat();
    return {
      total: ids.length,
      offset,
      rows,
      lastId: index.ids().last,
      progress,
      warnings: [...index.archive.warnings, ...(listing.query.filter?.remarks ?? [])],
    };
  }

  /** Labels and matches may cost the decoding of a body, and the page asks again and again. */
  async #row(index: FlowIndex, query: URLSearchParams, { wanted }: Query, id: number): Promise<Row[]> {
    const flow = index.flow(id);
    if (!flow) return [];
    const key = JSON.stringify([query.get('file'), id, query.get('search')]);
    const costly = this.#costly.get(key) ?? { label: flow.label, problem: flow.problem };
    const match = wanted && !costly.match ? await findText(wanted, flow, index.archive, () => {}) : undefined;
    if (match) Object.assign(costly, { match, snippet: snippetOf(match) });
    if (flow.ended) this.#costly.set(key, costly);
    return [{ ...headColumns(flow), ...costly }];
  }

  #listing(index: FlowIndex, query: URLSearchParams): Listing {
    const sort = oneOf(query, 'sort', SORTS) ?? 'id';
    const after = whole(query, 'after') ?? 0;
    const key = JSON.stringify([
      ...['file', 'filter', 'and', 'search'].map((name) => query.get(name)),
      sort,
      after,
    ]);
    const listing = this.#listings.get(key) ?? new Listing(index, queryOf(query), sort, after);
    this.#listings.set(key, listing);
    return listing;
  }
}

export function queryOf(query: URLSearchParams): Query {
  const search = query.get('search');
  return { filter: filterOf(query), wanted: search ? new Wanted(search) : undefined };
}

/** Each is compiled alone first, so that an error's column is one of the text that was typed. */
function filterOf(query: URLSearchParams): Filter | undefined {
  const texts = ['filter', 'and'].map((name) => query.get(name) ?? '').filter((text) => text.trim() !== '');
  const [first, second] = texts.map((text) => compileFilter(text));
  return second ? compileFilter(texts.map((text) => `( ${text} )`).join(' & ')) : first;
}
