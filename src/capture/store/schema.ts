// The capture format. docs/captures.md describes it; any change but a new optional fact needs a new
// version and a migration.
import { closeSync, openSync, readSync } from 'node:fs';
import { SetupError } from '../../base/errors.js';
import type { Transfer } from '../../body/transfer/transfer.js';
import type { FlowHttp2 } from '../../flow/http2-facts.js';
import type { Address, ClientProcess, FlowError, Timings } from '../../flow/types.js';
import type { Scheme } from '../../head/url.js';
import type { HandshakeIds } from './handshakes.js';
import { type Database, numberOf } from './sqlite.js';

export const FORMAT_VERSION = 2;
/** "mdwr" in ASCII. */
const APPLICATION_ID = 0x6d647772;

/** `flows` is narrow, so that a million rows scan quickly. Large values come last in their rows for the same reason. */
const VERSION_1 = `
PRAGMA application_id = ${APPLICATION_ID};
CREATE TABLE runs (
  id INTEGER PRIMARY KEY, started_at INTEGER NOT NULL, first_flow INTEGER NOT NULL, saved_as TEXT,
  lost_flows INTEGER NOT NULL DEFAULT 0, lost_messages INTEGER NOT NULL DEFAULT 0,
  pruned_flows INTEGER NOT NULL DEFAULT 0, pruned_messages INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE hosts (id INTEGER PRIMARY KEY, names TEXT NOT NULL UNIQUE);
CREATE TABLE flows (
  id INTEGER PRIMARY KEY, host INTEGER NOT NULL, status INTEGER, open INTEGER NOT NULL,
  started_at INTEGER NOT NULL, duration REAL NOT NULL, size INTEGER NOT NULL, edited INTEGER NOT NULL,
  mocked INTEGER NOT NULL, kind TEXT NOT NULL, method TEXT NOT NULL, error TEXT, content_type TEXT, url TEXT NOT NULL
);
CREATE TABLE details (
  flow INTEGER PRIMARY KEY, facts TEXT NOT NULL,
  request_head BLOB NOT NULL, response_head BLOB, original_request_head BLOB, original_response_head BLOB,
  request_tail BLOB, response_tail BLOB
);
CREATE TABLE handshakes (id INTEGER PRIMARY KEY, facts TEXT NOT NULL);
CREATE TABLE chunks (
  flow INTEGER NOT NULL, body INTEGER NOT NULL, start INTEGER NOT NULL, data BLOB NOT NULL,
  PRIMARY KEY (flow, body, start)
);
CREATE TABLE messages (
  id INTEGER PRIMARY KEY, flow INTEGER NOT NULL, at INTEGER NOT NULL, sender TEXT NOT NULL, type TEXT NOT NULL,
  size INTEGER NOT NULL, facts TEXT, data BLOB, original BLOB
);
CREATE INDEX messages_by_flow ON messages (flow);`;

/** It rewrites no row, so it is as quick for a large capture as for an empty one. */
const VERSION_2 = `
CREATE TABLE blocks (id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, data BLOB NOT NULL);
ALTER TABLE chunks ADD COLUMN block INTEGER;
CREATE INDEX chunks_by_block ON chunks (block) WHERE block IS NOT NULL;
CREATE TRIGGER free_block AFTER DELETE ON chunks
  WHEN old.block IS NOT NULL AND NOT EXISTS (SELECT 1 FROM chunks WHERE block = old.block)
  BEGIN DELETE FROM blocks WHERE id = old.block; END;
CREATE TABLE marks (flow INTEGER PRIMARY KEY, marked INTEGER NOT NULL, comment TEXT);`;

/** Brings an empty file or an older capture to the present version. Call it inside a transaction. */
export function migrate(database: Database, path: string): void {
  const steps = [VERSION_1, VERSION_2].slice(versionOf(database, path));
  if (steps.length > 0) database.exec(`${steps.join('')} PRAGMA user_version = ${FORMAT_VERSION};`);
}

export interface BodyFacts {
  /** Its `body` in `chunks`. */
  number: number;
  size: number;
  /** How many of its bytes were recorded, if not all. */
  kept?: number;
  /** Missing if it is `done`. */
  state?: Transfer['state'];
  /** As lines of a head, in Latin-1. */
  trailers?: string;
}

export interface RequestFacts {
  origin: [scheme: Scheme, host: string, port: number];
  body: BodyFacts;
}

/** The JSON in `details.facts`. What is missing is false or empty. */
export interface Facts {
  client: Address;
  process?: ClientProcess;
  server?: Address;
  reused?: true;
  passthrough?: true;
  timings: Timings;
  notes?: string[];
  editedBy?: string[];
  relayed?: { client: number; server: number };
  error?: FlowError;
  /** Ids in `handshakes`. */
  tls?: HandshakeIds;
  http2?: FlowHttp2;
  request: RequestFacts;
  response?: { body: BodyFacts };
  originalRequest?: RequestFacts;
  originalResponse?: { body: BodyFacts };
}

/** Judges by the first bytes alone, since SQLite may write to a file that it opens. */
export function kindOfFile(path: string): 'capture' | 'empty' | 'database' | 'other' {
  const header = Buffer.alloc(72);
  const descriptor = openSync(path, 'r');
  try {
    if (readSync(descriptor, header) === 0) return 'empty';
  } finally {
    closeSync(descriptor);
  }
  if (header.toString('latin1', 0, 16) !== 'SQLite format 3\0') return 'other';
  return header.readUInt32BE(68) === APPLICATION_ID ? 'capture' : 'database';
}

/** Throws a SetupError if it is newer than ours. */
export function versionOf(database: Database, path: string): number {
  const version = numberOf(database.prepare('PRAGMA user_version'));
  if (version <= FORMAT_VERSION) return version;
  throw new SetupError(
    `${path} has capture format version ${version}, which is newer than this midwire's ${FORMAT_VERSION}. Update midwire to open it.`,
  );
}
