import { realpathSync } from 'node:fs';
import { messageOf, SetupError } from '../../base/errors.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import { glance } from '../../regex/decide.js';
import type { Pattern } from '../../regex/pattern.js';
import type { Archive, Page, StoredMessage } from '../archive.js';
import { isBeingWritten } from './lock.js';
import { describeCounts } from './losses.js';
import { MessageReader } from './message-reader.js';
import { FLOW_COLUMNS, type FlowRow, type LoadBody, restoreFlow } from './restore.js';
import { checkVersion } from './schema.js';
import { asBuffer, type Database, numberOf, openDatabase, type Statement } from './sqlite.js';
import { type Bounds, boundsOf, FOUND } from './where.js';

/** Reading is done in short queries, since a long one would keep the writer's log from being folded in. */
const PAGE = { ids: 20_000, flows: 100 };

/** A flow's id and sort key, whether it is open, and whether a filter matches it: null if its row cannot tell. */
type Sight = [id: number, key: string | number, open: 0 | 1, verdict: 0 | 1 | null];

/** A capture file, open for reading. It may still be being written. */
export class Capture implements Archive {
  readonly #path: string;
  readonly #database: Database;
  /** Open flows from this id on belong to a writer that is still at work. Earlier ones were interrupted. */
  readonly #runningFrom: number;
  readonly #patterns: Pattern[] = [];
  readonly #filters = new WeakMap<Filter, Bounds>();
  readonly #flow: Statement<FlowRow>;
  readonly #handshake: Statement<{ facts: string }>;
  readonly #chunks: Statement<{ start: number; data: Uint8Array }>;
  readonly #tails: Statement<Record<string, Uint8Array | null>>;
  readonly #messages: MessageReader;

  /** `recording` says that this process is writing it, which may then be in memory. */
  static open(path: string, recording = false): Capture {
    let database: Database | undefined;
    try {
      database = openDatabase(path, { readOnly: true });
      checkVersion(database, path);
      return new Capture(path, database, recording || isBeingWritten(realpathSync(path)));
    } catch (error) {
      database?.close();
      throw unreadable(path, error);
    }
  }

  private constructor(path: string, database: Database, live: boolean) {
    this.#path = path;
    this.#database = database;
    const lastRun = numberOf(database.prepare('SELECT first_flow FROM runs ORDER BY id DESC LIMIT 1'));
    this.#runningFrom = live ? lastRun : Number.MAX_SAFE_INTEGER;
    database.function('found', { deterministic: false }, (pattern, lines) => {
      const regex = this.#patterns[Number(pattern)];
      const found =
        typeof lines === 'string' && glance(() => lines.split('\n').some((line) => regex?.test(line)));
      return found === undefined ? FOUND.unknown : found ? FOUND.yes : FOUND.no;
    });
    this.#chunks = database.prepare(
      'SELECT start, data FROM chunks WHERE flow = ? AND body = ? ORDER BY start',
    );
    this.#tails = database.prepare('SELECT request_tail, response_tail FROM details WHERE flow = ?');
    this.#flow = database.prepare(`SELECT ${FLOW_COLUMNS} FROM flows JOIN details ON flow = id WHERE id = ?`);
    this.#handshake = database.prepare('SELECT facts FROM handshakes WHERE id = ?');
    this.#messages = new MessageReader(database);
  }

  get warnings(): string[] {
    return this.#read(() => warningsOf(this.#database));
  }

  /** Flows before `first` have been pruned, unless they are open. */
  ids(): { first: number; last: number } {
    const pruned = this.#number('SELECT sum(pruned_flows) FROM runs') > 0;
    const last = this.#number('SELECT max(id) FROM flows');
    return {
      first: pruned ? this.#number('SELECT id FROM flows WHERE NOT open ORDER BY id LIMIT 1') || last + 1 : 1,
      last,
    };
  }

  /** The ids after `after` and up to `upTo` that have no row. */
  missing(after: number, upTo: number): number[] {
    const present = new Set(this.#list<number>('id', `id > ${after} AND id <= ${upTo}`));
    return Array.from({ length: upTo - after }, (_, n) => after + 1 + n).filter((id) => !present.has(id));
  }

  /** All of a list of ids, or those in a range that are open or may match. `key` is SQL over `flows`. */
  sight(ids: { after: number; upTo: number } | number[], filter: Filter | undefined, key: string): Sight[] {
    const { may, must } = this.#bounds(filter);
    const running = this.#running();
    const where = Array.isArray(ids)
      ? `id IN (${ids})`
      : `id > ${ids.after} AND id <= ${ids.upTo} AND ((${running}) OR (${may}))`;
    const verdict = `CASE WHEN ${must} THEN 1 WHEN ${may} THEN NULL ELSE 0 END`;
    return this.#list(`json_array(id, ${key}, ${running}, ${verdict})`, where);
  }

  flow(id: number): Flow | undefined {
    return this.#read(() => this.#flow.all(id).map((row) => this.#restore(row))[0]);
  }

  *pages(filter?: Filter): Iterable<Page> {
    const first = this.#number('SELECT min(id) FROM flows') - 1;
    const last = this.#number('SELECT max(id) FROM flows');
    // CROSS JOIN fixes the order: the narrow table is scanned, and the wide one read only for its matches.
    const select = this.#database.prepare<FlowRow>(
      `SELECT ${FLOW_COLUMNS} FROM flows CROSS JOIN details ON flow = id
       WHERE id > ? AND id <= ? AND (${this.#bounds(filter).may}) ORDER BY id LIMIT ${PAGE.flows}`,
    );
    for (let after = first; after < last; ) {
      const upTo = Math.min(last, after + PAGE.ids);
      const flows = this.#read(() => select.all(after, upTo).map((row) => this.#restore(row)));
      after = flows[PAGE.flows - 1]?.id ?? upTo;
      yield { flows, progress: (after - first) / (last - first) };
    }
  }

  /** From `cursor`, a message's id, which is left out, in the direction of `step`. */
  *messages({ id }: Flow, cursor = 0, step: 1 | -1 = 1): Iterable<StoredMessage & { id: number }> {
    for (let from: number | undefined = cursor; from !== undefined; ) {
      const start: number = from;
      const page = this.#read(() => this.#messages.page(id, start, step));
      yield* page;
      from = page.at(-1)?.id;
    }
  }

  messageCount({ id }: Flow): number {
    return this.#read(() => this.#messages.count(id));
  }

  close(): void {
    this.#database.close();
  }

  #number(sql: string): number {
    return this.#read(() => numberOf(this.#database.prepare(sql)));
  }

  /** As one JSON text, which is many times quicker than a row for each. */
  #list<T>(value: string, where: string): T[] {
    const sql = `SELECT json_group_array(${value}) AS list FROM flows WHERE ${where}`;
    return this.#read(() => JSON.parse(this.#database.prepare<{ list: string }>(sql).get()?.list ?? '[]'));
  }

  #running(): string {
    return `open AND id >= ${this.#runningFrom}`;
  }

  #bounds(filter: Filter | undefined): Bounds {
    if (!filter) return { may: '1', must: '1' };
    const pattern = (text: string): number => this.#patterns.push(filter.patternOf(text)) - 1;
    const bounds = this.#filters.get(filter) ?? boundsOf(filter.tree, { running: this.#running(), pattern });
    this.#filters.set(filter, bounds);
    return bounds;
  }

  #restore(row: FlowRow): Flow {
    const load: LoadBody = ({ number, size, kept = size }, tail) =>
      this.#read(() => {
        if (kept === 0) return Buffer.alloc(0);
        const last = asBuffer(tail ? (this.#tails.get(row.id)?.[tail] ?? null) : null);
        if (last.length === kept) return last;
        return joinChunks(
          [...this.#chunks.all(row.id, number), { start: kept - last.length, data: last }],
          kept,
        );
      });
    return restoreFlow(row, row.id >= this.#runningFrom, {
      load,
      handshake: (id) => this.#read(() => this.#handshake.get(id)?.facts),
      loadDigest: (flow) => this.#read(() => this.#messages.digest(flow)),
    });
  }

  #read<T>(query: () => T): T {
    try {
      return query();
    } catch (error) {
      throw unreadable(this.#path, error);
    }
  }
}

/** Stops at a gap, where a batch was lost to a slow or full disk. */
function joinChunks(chunks: { start: number; data: Uint8Array }[], most: number): Buffer {
  const parts: Uint8Array[] = [];
  let size = 0;
  for (const { start, data } of chunks) {
    if (start !== size) break;
    parts.push(data);
    size += data.length;
  }
  return Buffer.concat(parts, Math.min(size, most));
}

function warningsOf(database: Database): string[] {
  const count = (prefix: string): string =>
    describeCounts({
      flows: numberOf(database.prepare(`SELECT sum(${prefix}_flows) FROM runs`)),
      messages: numberOf(database.prepare(`SELECT sum(${prefix}_messages) FROM runs`)),
    });
  const [lost, pruned] = [count('lost'), count('pruned')];
  return [
    ...(lost ? [`This capture lacks ${lost} that could not be written at the time.`] : []),
    ...(pruned
      ? [`This capture's oldest ${pruned} went, to keep within capture-bytes and capture-age.`]
      : []),
  ];
}

function unreadable(path: string, error: unknown): SetupError {
  return error instanceof SetupError
    ? error
    : new SetupError(`The capture ${path} cannot be read: ${messageOf(error)}.`, { cause: error });
}
