import { realpathSync } from 'node:fs';
import { messageOf, SetupError } from '../../base/errors.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import { glance } from '../../regex/decide.js';
import type { Pattern } from '../../regex/pattern.js';
import type { Archive, Marks, Page, Query, StoredMessage } from '../archive.js';
import { BodyReader } from './bodies.js';
import { isBeingWritten } from './lock.js';
import { describeCounts } from './losses.js';
import { writeMarks } from './marks.js';
import { MessageReader } from './message-reader.js';
import { type FlowRow, type LoadBody, restoreFlow, selectFlows } from './restore.js';
import { FORMAT_VERSION, versionOf } from './schema.js';
import { sieveOf, wordIn } from './sieve.js';
import { type Database, numberOf, openDatabase, type Statement } from './sqlite.js';
import { type Bounds, boundsOf, FOUND } from './where.js';

/** Reading is done in short queries, since a long one would keep the writer's log from being folded in. */
const PAGE = { ids: 20_000, sieved: 250, flows: 100 };

/** A flow's id and sort key, whether it is open, and whether a filter matches it: null if its row cannot tell. */
type Sight = [id: number, key: string | number, open: 0 | 1, verdict: 0 | 1 | null];

/** What is read in another way from each version of the format. */
interface Layout {
  readonly version: number;
  readonly flow: Statement<FlowRow>;
  readonly flows: Statement<FlowRow>;
  readonly bodies: BodyReader;
  readonly bounds: WeakMap<Filter, Bounds>;
}

/** A capture file, open for reading. It may still be being written. */
export class Capture implements Archive {
  readonly #path: string;
  readonly #name: string;
  readonly #database: Database;
  /** Open flows from this id on belong to a writer that is still at work. Earlier ones were interrupted. */
  readonly #runningFrom: number;
  readonly #patterns: Pattern[] = [];
  readonly #handshake: Statement<{ facts: string }>;
  readonly #messages: MessageReader;
  #layout: Layout;

  /** `recording` says that this process is writing it, which may then be in memory. `name` is for messages. */
  static open(path: string, { recording = false, name = path } = {}): Capture {
    let database: Database | undefined;
    try {
      database = openDatabase(path, { readOnly: true });
      return new Capture(path, name, database, recording || isBeingWritten(realpathSync(path)));
    } catch (error) {
      database?.close();
      throw unreadable(name, error);
    }
  }

  private constructor(path: string, name: string, database: Database, live: boolean) {
    this.#path = path;
    this.#name = name;
    this.#database = database;
    this.#layout = layoutOf(database, versionOf(database, name));
    const lastRun = numberOf(database.prepare('SELECT first_flow FROM runs ORDER BY id DESC LIMIT 1'));
    this.#runningFrom = live ? lastRun : Number.MAX_SAFE_INTEGER;
    database.function('found', { deterministic: false }, (pattern, lines) => {
      const regex = this.#patterns[Number(pattern)];
      const found =
        typeof lines === 'string' && glance(() => lines.split('\n').some((line) => regex?.test(line)));
      return found === undefined ? FOUND.unknown : found ? FOUND.yes : FOUND.no;
    });
    this.#handshake = database.prepare('SELECT facts FROM handshakes WHERE id = ?');
    this.#messages = new MessageReader(database);
  }

  get warnings(): string[] {
    return this.#read(() => warningsOf(this.#database));
  }

  /** Flows before `first` have been pruned, unless they are open. */
  ids(): { first: number; last: number } {
    this.#follow();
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

  /** Gives the ids of a range that may be selected, if there is a text to rule others out by. */
  sieve({ filter, wanted = wordIn(filter) }: Query): ((after: number, upTo: number) => number[]) | undefined {
    const sieve = wanted && sieveOf(this.#database, wanted, this.#bounds(filter).may);
    return sieve && ((after, upTo) => this.#read(() => sieve(after, upTo)));
  }

  flow(id: number): Flow | undefined {
    return this.#read(() => this.#layout.flow.all(id).map((row) => this.#restore(row))[0]);
  }

  *pages(query: Query = {}): Iterable<Page> {
    const first = this.#number('SELECT min(id) FROM flows') - 1;
    const last = this.#number('SELECT max(id) FROM flows');
    const [sieve, { may }] = [this.sieve(query), this.#bounds(query.filter)];
    const step = sieve ? PAGE.sieved : PAGE.ids;
    for (let done = 0; done < last - first; done += step) {
      const length = Math.min(step, last - first - done);
      const after = query.newestFirst ? last - done - length : first + done;
      const ids =
        sieve?.(after, after + length) ??
        this.#list<number>('id', `id > ${after} AND id <= ${after + length} AND (${may})`);
      ids.sort(query.newestFirst ? (a, b) => b - a : (a, b) => a - b);
      for (let at = 0; at < ids.length || at === 0; at += PAGE.flows) {
        const progress = (done + length * Math.min(1, (at + PAGE.flows) / ids.length)) / (last - first);
        yield { flows: this.#flows(ids.slice(at, at + PAGE.flows), query.newestFirst), progress };
      }
    }
  }

  annotate(id: number, marks: Marks): void {
    writeMarks(this.#path, id, marks);
    this.#follow();
  }

  /** From `cursor`, a message's id, which is left out, in the direction of `step`. */
  *messages({ id }: Flow, cursor = 0, step: 1 | -1 = 1): Iterable<StoredMessage> {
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

  #flows(ids: readonly number[], newestFirst = false): Flow[] {
    const flows =
      ids.length === 0
        ? []
        : this.#read(() => this.#layout.flows.all(JSON.stringify(ids)).map((row) => this.#restore(row)));
    return newestFirst ? flows.reverse() : flows;
  }

  /** An older capture may be migrated while it is open here. */
  #follow(): void {
    const { version } = this.#layout;
    const now = version < FORMAT_VERSION ? this.#read(() => versionOf(this.#database, this.#name)) : version;
    if (now !== version) this.#layout = layoutOf(this.#database, now);
  }

  #bounds(filter: Filter | undefined): Bounds {
    if (!filter) return { may: '1', must: '1' };
    const { version, bounds: known } = this.#layout;
    const bounds =
      known.get(filter) ??
      boundsOf(filter.tree, {
        running: this.#running(),
        pattern: (text) => this.#patterns.push(filter.patternOf(text)) - 1,
        having: (column) =>
          version > 1 ? `SELECT flow FROM marks WHERE coalesce(${column}, 0) IS NOT 0` : '',
      });
    known.set(filter, bounds);
    return bounds;
  }

  #restore(row: FlowRow): Flow {
    const load: LoadBody = (body, tail) => this.#read(() => this.#layout.bodies.read(row.id, body, tail));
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
      throw unreadable(this.#name, error);
    }
  }
}

function layoutOf(database: Database, version: number): Layout {
  return {
    version,
    flow: database.prepare(`${selectFlows(version)} WHERE id = ?`),
    flows: database.prepare(
      `${selectFlows(version)} WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id`,
    ),
    bodies: new BodyReader(database, version),
    bounds: new WeakMap(),
  };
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
