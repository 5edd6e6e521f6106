// Tells whether a capture is being written. The system drops a lock when its process dies, which a
// process id or a flag in the file cannot promise. Node has no file locks, so this borrows SQLite's.
import { closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { messageOf } from '../../base/errors.js';
import { type Database, openDatabase } from './sqlite.js';

/** Long enough to outlast a reader's look at the lock. */
const WAIT_MS = 200;

/** Gives the way to unlock, or nothing if another writer has the capture. */
export function lockCapture(path: string): (() => void) | undefined {
  const file = `${path}-lock`;
  if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
  const database = openDatabase(file, { waitMs: WAIT_MS });
  if (isBusy(database, 'PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')) {
    database.close();
    return undefined;
  }
  return () => {
    database.close();
    rmSync(file, { force: true });
  };
}

export function isBeingWritten(path: string): boolean {
  let database: Database | undefined;
  try {
    database = openDatabase(`${path}-lock`, { readOnly: true, waitMs: 0 });
    return isBusy(database, 'PRAGMA schema_version');
  } catch {
    // There is no lock file, or no longer.
    return false;
  } finally {
    database?.close();
  }
}

function isBusy(database: Database, sql: string): boolean {
  try {
    database.exec(sql);
    return false;
  } catch (error) {
    if (/locked/.test(messageOf(error))) return true;
    throw error;
  }
}
