// A project file can run code and redirect traffic, so one that was only found waits for the user's word.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { realPath } from '../../base/files/paths.js';
import { writePrivate } from '../../base/files/write-private.js';

export function hasConsent(confdir: string, path: string): boolean {
  return existsSync(recordOf(confdir, path));
}

/** Rejects with a SetupError. */
export function recordConsent(confdir: string, path: string): Promise<void> {
  return writePrivate(recordOf(confdir, path), `${agreedPath(path)}\n`);
}

/** A file for each path, so that two midwires never write the same one. */
function recordOf(confdir: string, path: string): string {
  return join(confdir, 'projects', createHash('sha256').update(agreedPath(path)).digest('hex'));
}

/** The file's own link is not followed: its paths are relative to where the link is, which the user has not seen. */
function agreedPath(path: string): string {
  return join(realPath(dirname(path)), basename(path));
}
