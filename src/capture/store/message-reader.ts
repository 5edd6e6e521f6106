import { LRUCache } from 'lru-cache';
import type { Flow } from '../../flow/flow.js';
import type { Digest } from '../../flow/meaning.js';
import type { StoredMessage } from '../archive.js';
import { DIGEST_HEAD, Digester, SUSPECT_WORDS } from '../digest.js';
import { type MessageRow, restoreMessage } from './restore.js';
import { type Database, numberOf, type Statement } from './sqlite.js';

const PAGE = { messages: 200, bytes: 4 * 1024 * 1024 };

type Sizes = Statement<{ id: number; bytes: number }>;

/** Reads a flow's messages a page at a time, so that neither many nor large ones fill memory. */
export class MessageReader {
  readonly #forward: Sizes;
  readonly #backward: Sizes;
  readonly #rows: Statement<MessageRow>;
  readonly #count: Statement<Record<string, number>>;
  readonly #last: Statement<Record<string, number | null>>;
  readonly #next: Record<'any' | 'suspect', Statement<MessageRow>>;
  /** An open flow is asked about again and again, and only its new messages are then read. */
  readonly #digesters = new LRUCache<number, { digester: Digester; cursor: number }>({ max: 200 });

  constructor(database: Database) {
    const sizes = (rest: string): Sizes =>
      database.prepare(
        `SELECT id, coalesce(length(data), 0) AS bytes FROM messages WHERE flow = ? AND ${rest} LIMIT ${PAGE.messages}`,
      );
    this.#forward = sizes('id > ? ORDER BY id');
    this.#backward = sizes('id < ? ORDER BY id DESC');
    this.#rows = database.prepare('SELECT * FROM messages WHERE flow = ? AND id BETWEEN ? AND ? ORDER BY id');
    this.#count = database.prepare('SELECT count(*) FROM messages WHERE flow = ?');
    this.#last = database.prepare('SELECT max(id) FROM messages WHERE flow = ?');
    const next = (condition: string): Statement<MessageRow> =>
      database.prepare(
        `SELECT * FROM messages WHERE flow = ? AND id > ? AND (${condition}) ORDER BY id LIMIT 1`,
      );
    const suspect = SUSPECT_WORDS.map((word) => `instr(data, CAST('${word}' AS BLOB))`).join(' OR ');
    this.#next = { any: next('1'), suspect: next(suspect) };
  }

  digest(flow: Flow): Digest {
    const state = this.#digesters.get(flow.id) ?? { digester: new Digester(flow), cursor: 0 };
    const { digester } = state;
    const last = numberOf(this.#last, flow.id);
    while (state.cursor < last && !digester.done) {
      const [row] = this.#next[digester.digest.count < DIGEST_HEAD ? 'any' : 'suspect'].all(
        flow.id,
        state.cursor,
      );
      if (row) digester.add(restoreMessage(row));
      state.cursor = row?.id ?? last;
    }
    // The protocol is told by the response, so one that was read without it is not kept.
    if (flow.response || flow.kind === 'tcp') this.#digesters.set(flow.id, state);
    return digester.digest;
  }

  count(flow: number): number {
    return numberOf(this.#count, flow);
  }

  /** The next ones from `cursor`, which is left out, in the direction of `step`. */
  page(flow: number, cursor: number, step: 1 | -1): StoredMessage[] {
    const ids: number[] = [];
    let total = 0;
    for (const { id, bytes } of (step > 0 ? this.#forward : this.#backward).all(flow, cursor)) {
      if (total <= PAGE.bytes) ids.push(id);
      total += bytes;
    }
    if (ids.length === 0) return [];
    const rows = this.#rows.all(flow, Math.min(...ids), Math.max(...ids));
    return (step > 0 ? rows : rows.reverse()).map(restoreMessage);
  }
}
