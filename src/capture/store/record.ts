import { chmodSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, messageOf, SetupError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { createCapture, removeCapture } from './folder.js';
import { Queue } from './queue.js';
import { Recorder } from './recorder.js';
import { kindOfFile } from './schema.js';
import { memoryPath } from './sqlite.js';

/** A file of the user's, which is added to; or a folder of ours, which gets a new file and is held to the limits; or neither. */
export type Destination = OnDisk | { memory: true };
type OnDisk = { file: string } | { folder: string };

/** How much of the latest traffic a capture in memory holds. */
const MEMORY_BYTES = 96 * 1024 * 1024;

/** `warn` hears of the first loss. Rejects with a SetupError. */
export async function record(
  destination: Destination,
  limits: Limits,
  warn: (text: string) => void,
): Promise<Recorder> {
  if ('memory' in destination) {
    const setup = {
      path: memoryPath(),
      retention: { bytes: Math.min(MEMORY_BYTES, limits.captureBytes), ms: limits.captureAge },
    };
    const queue = await Queue.open(setup, (reason) =>
      warn(`The inspector is missing some traffic: ${reason}.`),
    );
    return new Recorder(setup.path, queue, limits.keptBytes);
  }
  const named = 'file' in destination;
  const path = prepare(destination);
  const retention = named ? undefined : { bytes: limits.captureBytes, ms: limits.captureAge };
  const onTrouble = (reason: string): void =>
    warn(`Some traffic is not being recorded in ${path}: ${reason}. It is still forwarded.`);
  try {
    // SQLite follows links, and the lock must lie beside the same file for everybody.
    const queue = await Queue.open({ path: realpathSync(path), retention }, onTrouble);
    return new Recorder(path, queue, limits.keptBytes);
  } catch (error) {
    if (!named) removeCapture(path);
    throw error;
  }
}

function prepare(destination: OnDisk): string {
  const where = resolve('file' in destination ? destination.file : destination.folder);
  try {
    return 'file' in destination ? claim(where) : createCapture(where);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const reason = codeOf(error) === 'ENOENT' ? `there is no folder ${dirname(where)}` : messageOf(error);
    throw new SetupError(`Cannot save to ${where}: ${reason}.`, { cause: error });
  }
}

function claim(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !(stats.isFile() && ['capture', 'empty'].includes(kindOfFile(path)))) {
    throw new SetupError(
      `${path} is not a midwire capture, and was left as it is. Name a capture or a new file.`,
    );
  }
  if (!stats) writeFileSync(path, '', { flag: 'a', mode: 0o600 });
  // It is about to hold passwords. A file that was made read-only stays so, and is then refused.
  else if (stats.mode & 0o077) chmodSync(path, stats.mode & 0o600);
  return path;
}
