import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, SetupError } from '../../base/errors.js';
import { FileStamp } from '../../base/files/stamp.js';
import { type Bundle, readBundle } from './bundle.js';
import type { Voice } from './context.js';

interface Watched {
  readonly stamp: FileStamp;
  /** Whether it has changed since it was read. */
  unread: boolean;
  bundle?: Bundle;
}

/** The files of `--cert`, each with its last good version. */
export class OwnFiles {
  readonly #paths: readonly string[];
  readonly #voice: Voice;
  readonly #files = new Map<string, Watched>();

  /** Throws if a path is not there, or if every file is broken. */
  constructor(paths: readonly string[], voice: Voice) {
    this.#paths = paths;
    this.#voice = voice;
    const missing = paths.find((path) => !existsSync(path));
    if (missing) throw new SetupError(`Cannot read ${missing}: no such file or folder. Check --cert.`);
    const problems = filesAt(paths).flatMap((path) => this.#read(path, this.#watch(path)) ?? []);
    const fatal = this.bundles.length === 0 ? problems.pop() : undefined;
    for (const problem of problems) voice.warn(problem);
    if (fatal) throw new SetupError(fatal);
    for (const path of paths.filter((each) => filesAt([each]).length === 0))
      voice.warn(`${path} holds no .pem, .crt or .cer file yet.`);
  }

  get bundles(): Bundle[] {
    return [...this.#files.values()].flatMap(({ bundle }) => bundle ?? []);
  }

  /** Reads the files that changed before the last look and not since: they are done being written. */
  look(): void {
    const present = new Set(filesAt(this.#paths));
    for (const [path, file] of this.#files) {
      if (present.has(path)) continue;
      file.unread = true;
      // One that has only just gone may be about to be replaced.
      if (file.stamp.refresh()) continue;
      this.#files.delete(path);
      if (file.bundle) this.#voice.notice(`${path} is gone, and is no longer served.`);
    }
    for (const path of present) {
      const file = this.#files.get(path);
      if (!file) this.#watch(path);
      else if (file.stamp.refresh()) file.unread = true;
      else if (file.unread) this.#readAgain(path, file);
    }
  }

  #watch(path: string): Watched {
    const file = { stamp: new FileStamp(path), unread: true };
    this.#files.set(path, file);
    return file;
  }

  #readAgain(path: string, file: Watched): void {
    const problem = this.#read(path, file);
    if (problem) this.#voice.warn(file.bundle ? `${problem} Its last good version stays in use.` : problem);
    else this.#voice.notice(`Loaded ${path}, for ${file.bundle?.title}.`);
  }

  /** Gives the problem, if there is one. */
  #read(path: string, file: Watched): string | undefined {
    file.unread = false;
    try {
      file.bundle = readBundle(path);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }
}

/** The paths, with each folder replaced by the bundles in it. */
export function filesAt(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    try {
      const names = readdirSync(path).filter((name) => /^[^.].*\.(pem|crt|cer)$/i.test(name));
      return names.sort().map((name) => join(path, name));
    } catch {
      return [path]; // It is a file, or reading it as one will say what is wrong.
    }
  });
  return [...new Set(files)];
}
