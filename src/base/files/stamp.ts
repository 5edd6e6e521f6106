import { createHash } from 'node:crypto';
import { type BigIntStats, readFileSync, statSync } from 'node:fs';

/** The coarsest file times in use, those of FAT, move in steps of two seconds. */
const CLOCK_STEP_MS = 2_000;

/** Remembers what is at a path, which may be nothing, well enough to tell when that changes. */
export class FileStamp {
  readonly #path: string;
  #identity = '';
  /** Kept while the file is so new that another write could leave its time as it is. */
  #digest: string | undefined;

  constructor(path: string) {
    this.#path = path;
    this.refresh();
  }

  /** Looks again, and tells whether the file differs from the last look. */
  refresh(): boolean {
    const stats = fileStats(this.#path);
    const identity = stats ? `${stats.ino} ${stats.mode} ${stats.size} ${stats.mtimeNs}` : '';
    const recent = stats !== undefined && Math.abs(Date.now() - Number(stats.mtimeMs)) < CLOCK_STEP_MS;
    const known = this.#digest;
    const digest = stats && (recent || known !== undefined) ? digestOf(this.#path) : undefined;
    const changed = identity !== this.#identity || (known !== undefined && digest !== known);
    this.#identity = identity;
    this.#digest = recent ? digest : undefined;
    return changed;
  }
}

function fileStats(path: string): BigIntStats | undefined {
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats?.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

function digestOf(path: string): string {
  try {
    return createHash('sha256').update(readFileSync(path)).digest('hex');
  } catch {
    return 'unreadable';
  }
}
