import { randomUUID } from 'node:crypto';
import { createRequire, isBuiltin } from 'node:module';

export type Value = string | number | Uint8Array | null;

export interface Statement<Row> {
  run(...values: Value[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  get(...values: Value[]): Row | undefined;
  all(...values: Value[]): Row[];
}

/** The part of `node:sqlite` that midwire uses. `@photostructure/sqlite` gives the same on Node 20. */
export interface Database {
  exec(sql: string): void;
  prepare<Row = never>(sql: string): Statement<Row>;
  function(name: string, options: { deterministic: boolean }, body: (a: Value, b: Value) => Value): void;
  close(): void;
}

interface Driver {
  DatabaseSync: new (path: string, options: { readOnly: boolean }) => Database;
}

export function openDatabase(path: string, { readOnly = false, waitMs = 5000 } = {}): Database {
  const database = new (loadDriver().DatabaseSync)(path, { readOnly });
  database.exec(`PRAGMA busy_timeout = ${waitMs}; PRAGMA trusted_schema = OFF`);
  return database;
}

/** Names a database that lives in memory and that all threads of this process can open. */
export function memoryPath(): string {
  return `file:/midwire-${randomUUID()}?vfs=memdb`;
}

export function isInMemory(path: string): boolean {
  return path.startsWith('file:');
}

/** The one number that a query gives; 0 for none. */
export function numberOf(statement: Statement<Record<string, number | null>>, ...values: Value[]): number {
  return Object.values(statement.get(...values) ?? {})[0] ?? 0;
}

export function asBuffer(blob: Uint8Array | null): Buffer {
  return blob?.length ? Buffer.from(blob.buffer, blob.byteOffset, blob.length) : Buffer.alloc(0);
}

function loadDriver(): Driver {
  const require = createRequire(import.meta.url);
  // Its first versions cannot open a `file:` address, which a database in shared memory needs.
  const takesUris = !/^(?:22\.(?:\d|1[0-4])|23\.\d)\./.test(process.versions.node);
  if (!isBuiltin('node:sqlite') || !takesUris) return require('@photostructure/sqlite');
  // Some versions announce that the module is experimental, which is nothing that a user can act on.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return require('node:sqlite');
  } finally {
    process.emitWarning = emitWarning;
  }
}
