import { basename } from 'node:path';
import { listCaptures } from './folder.js';
import { kindOfFile, versionOf } from './schema.js';
import { type Database, numberOf, openDatabase } from './sqlite.js';

/** The hosts are counted among so many of the latest flows. */
const SAMPLE = 20_000;
const MOST_HOSTS = 3;

export interface CaptureSummary {
  readonly name: string;
  readonly path: string;
  readonly size: number;
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  readonly flows: number;
  /** Those with the most flows. */
  readonly hosts: string[];
}

/** The captures of a folder that have flows and can be read, newest first. */
export function summariesIn(folder: string): CaptureSummary[] {
  return listCaptures(folder)
    .reverse()
    .flatMap(({ path, bytes }) => {
      const facts = inspect(path, factsOf);
      return facts?.flows ? { name: basename(path), path, size: bytes, ...facts } : [];
    });
}

/** One that cannot be read is not known to be empty, and whoever opens it is told why. */
export function isEmpty(path: string): boolean {
  const count = (database: Database): number =>
    numberOf(database.prepare('SELECT EXISTS (SELECT 1 FROM flows)'));
  return kindOfFile(path) === 'empty' || inspect(path, count) === 0;
}

function factsOf(database: Database): Pick<CaptureSummary, 'startedAt' | 'flows' | 'hosts'> {
  const hosts = database.prepare<{ names: string }>(
    `SELECT names FROM (SELECT host FROM flows ORDER BY id DESC LIMIT ${SAMPLE}) JOIN hosts ON id = host
     GROUP BY host ORDER BY count(*) DESC, host LIMIT ${MOST_HOSTS}`,
  );
  return {
    startedAt: numberOf(database.prepare('SELECT min(started_at) FROM runs')),
    flows: numberOf(database.prepare('SELECT count(*) FROM flows')),
    hosts: hosts.all().map(({ names }) => names.replace(/\n.*/s, '')),
  };
}

function inspect<T>(path: string, read: (database: Database) => T): T | undefined {
  let database: Database | undefined;
  try {
    if (kindOfFile(path) !== 'capture') return undefined;
    database = openDatabase(path, { readOnly: true });
    versionOf(database, path);
    return read(database);
  } catch {
    return undefined;
  } finally {
    database?.close();
  }
}
