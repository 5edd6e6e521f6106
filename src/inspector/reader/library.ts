import { LRUCache } from 'lru-cache';
import type { Har } from '../../capture/har/import.js';
import type { Capture } from '../../capture/store/capture.js';
import { compileFilter, type Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import { found, oneOf, whole } from '../answer.js';
import { type List, type Row, SORTS } from '../api.js';
import { type FlowIndex, indexOf } from './flow-index.js';
import { Listing } from './listing.js';
import { rowOf } from './row.js';
import { Transcript } from './transcript.js';

const LIMIT = { usual: 100, most: 500 };

/** The capture that the inspector was started on, the HARs dropped on it, and the latest listings of them. */
export class Library {
  readonly #main: FlowIndex;
  readonly #dropped = new LRUCache<number, FlowIndex>({ max: 4, dispose: ({ archive }) => archive.close() });
  readonly #listings = new LRUCache<string, Listing>({ max: 6 });
  /** Of flows that have ended. A label may cost the decoding of a body, and the page asks again and again. */
  readonly #rows = new LRUCache<string, Row>({ max: 2000 });
  readonly #transcripts = new LRUCache<string, Transcript>({ max: 4 });

  constructor(archive: Capture | Har) {
    this.#main = indexOf(archive);
  }

  add(archive: Capture | Har): number {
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
    const descending = oneOf(query, 'order', ['asc', 'desc']) === 'desc';
    const window = descending
      ? ids.slice(Math.max(0, end - limit), end).reverse()
      : ids.slice(offset, offset + limit);
    const rows = window.flatMap((id) => this.#row(index, query, id) ?? []);
    return {
      total: ids.length,
      offset,
      rows,
      lastId: index.ids().last,
      progress,
      warnings: [...index.archive.warnings, ...(listing.filter?.remarks ?? [])],
    };
  }

  #row(index: FlowIndex, query: URLSearchParams, id: number): Row | undefined {
    const key = `${query.get('file')} ${id}`;
    const known = this.#rows.get(key);
    const flow = known ? undefined : index.flow(id);
    const row = flow ? rowOf(flow) : known;
    if (flow?.ended) this.#rows.set(key, row);
    return row;
  }

  #listing(index: FlowIndex, query: URLSearchParams): Listing {
    const sort = oneOf(query, 'sort', SORTS) ?? 'id';
    const after = whole(query, 'after') ?? 0;
    const key = JSON.stringify([query.get('file'), query.get('filter'), query.get('and'), sort, after]);
    const listing = this.#listings.get(key) ?? new Listing(index, filterOf(query), sort, after);
    this.#listings.set(key, listing);
    return listing;
  }
}

/** Each is compiled alone first, so that an error's column is one of the text that was typed. */
export function filterOf(query: URLSearchParams): Filter | undefined {
  const texts = ['filter', 'and'].map((name) => query.get(name) ?? '').filter((text) => text.trim() !== '');
  const [first, second] = texts.map(compileFilter);
  return second ? compileFilter(texts.map((text) => `( ${text} )`).join(' & ')) : first;
}
