// The user's marks and comments, which are written beside whatever else is reading or recording.
import { realpathSync } from 'node:fs';
import { messageOf, SetupError } from '../../base/errors.js';
import type { Marks } from '../archive.js';
import { isBeingWritten } from './lock.js';
import { FORMAT_VERSION, migrate, versionOf } from './schema.js';
import { type Database, isInMemory, openDatabase } from './sqlite.js';

/** An older capture is migrated in the same transaction. Throws a SetupError. */
export function writeMarks(path: string, flow: number, { marked, comment }: Marks): void {
  let database: Database | undefined;
  try {
    database = openDatabase(path);
    const isOld = versionOf(database, path) < FORMAT_VERSION;
    if (isOld && !isInMemory(path) && isBeingWritten(realpathSync(path)))
      throw new Error('an older midwire is still recording to it');
    database.exec('BEGIN IMMEDIATE');
    migrate(database, path);
    if (marked || comment)
      database.prepare('INSERT OR REPLACE INTO marks VALUES (?, ?, ?)').run(flow, Number(marked), comment);
    else database.prepare('DELETE FROM marks WHERE flow = ?').run(flow);
    database.exec('COMMIT');
  } catch (cause) {
    throw new SetupError(`The capture ${path} cannot be changed: ${messageOf(cause)}.`, { cause });
  } finally {
    database?.close();
  }
}
