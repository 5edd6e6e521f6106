import { basename } from 'node:path';
import { LRUCache } from 'lru-cache';
import { SetupError } from '../../base/errors.js';
import { forEachRow, type Packed } from './batch.js';
import { Blocks } from './blocks.js';
import { lockCapture } from './lock.js';
import type { Counts } from './protocol.js';
import { migrate, versionOf } from './schema.js';
import { type Database, isInMemory, numberOf, openDatabase, type Statement, type Value } from './sqlite.js';

const marks = (count: number): string => Array(count).fill('?').join();

const INSERTS = {
  flows: `INSERT OR REPLACE INTO flows VALUES (${marks(14)})`,
  details: `INSERT OR REPLACE INTO details VALUES (${marks(8)})`,
  handshakes: `INSERT OR REPLACE INTO handshakes VALUES (${marks(2)})`,
  messages: `INSERT INTO messages VALUES (NULL, ${marks(8)})`,
};

/** A killed run may have written parts of a flow and not its row, and those ids must not be given again. */
const NEXT_ID = `SELECT 1 + max(coalesce((SELECT max(id) FROM flows), 0), coalesce((SELECT max(flow) FROM chunks), 0),
  coalesce((SELECT max(flow) FROM messages), 0))`;

/** The one writer of a capture file, for the length of a run. */
export class Writer {
  readonly database: Database;
  readonly firstId: number;
  readonly run: number;
  readonly #unlock: () => void;
  readonly #inserts: Map<string, Statement<never>>;
  readonly #blocks: Blocks;
  readonly #addHost: Statement<{ id: number }>;
  readonly #hosts = new LRUCache<string, number>({ max: 10_000 });
  readonly #setLost: Statement<never>;

  /** The file must exist, and be empty or a capture. `named` says that the user chose it. */
  constructor(path: string, named: boolean) {
    const unlock = isInMemory(path) ? () => {} : lockCapture(path);
    if (!unlock)
      throw new SetupError(
        `${path} is being written by another midwire. Stop that one, or name another file.`,
      );
    this.#unlock = unlock;
    try {
      this.database = prepareFile(path);
    } catch (error) {
      unlock();
      throw error;
    }
    const { database } = this;
    this.firstId = numberOf(database.prepare(NEXT_ID));
    const addRun = database.prepare('INSERT INTO runs (started_at, first_flow, saved_as) VALUES (?, ?, ?)');
    this.run = Number(addRun.run(Date.now(), this.firstId, named ? basename(path) : null).lastInsertRowid);
    this.#inserts = new Map(Object.entries(INSERTS).map(([table, sql]) => [table, database.prepare(sql)]));
    this.#blocks = new Blocks(database);
    this.#addHost = database.prepare(
      'INSERT INTO hosts (names) VALUES (?) ON CONFLICT DO UPDATE SET id = id RETURNING id',
    );
    this.#setLost = database.prepare('UPDATE runs SET lost_flows = ?, lost_messages = ? WHERE id = ?');
  }

  write(packed: Packed, lost: Counts): void {
    this.transaction(() => {
      forEachRow(packed, (table, row) => {
        if (table === 'flows') row[1] = this.#hostId(String(row[1]));
        if (table === 'chunks') this.#addChunk(row);
        else this.#inserts.get(table)?.run(...row);
      });
      if (lost.flows + lost.messages > 0) this.#setLost.run(lost.flows, lost.messages, this.run);
    });
  }

  /** All of `work` is written or none of it. */
  transaction(work: () => void): void {
    try {
      this.database.exec('BEGIN IMMEDIATE');
      work();
      this.database.exec('COMMIT');
    } catch (error) {
      this.#hosts.clear();
      attempt(() => this.database.exec('ROLLBACK'));
      // A log that has been folded in can be written over, which may be all the room that there is.
      attempt(() => this.database.exec('PRAGMA wal_checkpoint'));
      throw error;
    }
  }

  close(lost: Counts): void {
    attempt(() => this.#setLost.run(lost.flows, lost.messages, this.run));
    // Out of WAL mode it is one file, which can be copied alone and read from a read-only folder.
    attempt(() =>
      this.database.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint; PRAGMA journal_mode = DELETE'),
    );
    this.database.close();
    this.#unlock();
  }

  #addChunk([flow, body, start, data, endsBlock]: Value[]): void {
    this.#blocks.add(
      Number(flow),
      Number(body),
      Number(start),
      typeof data === 'object' ? data : null,
      endsBlock === 1,
    );
  }

  #hostId(names: string): number {
    const known = this.#hosts.get(names);
    if (known !== undefined) return known;
    const id = this.#addHost.all(names)[0]?.id ?? 0;
    this.#hosts.set(names, id);
    return id;
  }
}

function prepareFile(path: string): Database {
  const database = openDatabase(path);
  try {
    // A commit then survives the death of the process, though not of the machine.
    database.exec('PRAGMA synchronous = NORMAL');
    if (versionOf(database, path) === 0) database.exec('PRAGMA page_size = 16384');
    database.exec('BEGIN IMMEDIATE');
    migrate(database, path);
    database.exec('COMMIT');
    database.exec(
      'PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 512; PRAGMA journal_size_limit = 16777216',
    );
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** For steps that may fail on a full disk or beside a reader, and that the file is sound without. */
export function attempt(step: () => unknown): void {
  try {
    step();
  } catch {
    // As above.
  }
}
