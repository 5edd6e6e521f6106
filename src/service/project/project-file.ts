import { randomBytes } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  constants,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { resolve } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { realPath } from '../../base/files/paths.js';
import { fileProblem } from '../../base/files/problem.js';
import { decodeSource, SourceError, unreadable } from '../../base/files/source.js';
import { encodingOf } from '../../base/files/text.js';

export const PROJECT_FILE = 'midwire.jsonc';

/** A project file on disk. It is written in the encoding that it was read in. */
export class ProjectFile {
  /** Absolute, with any link left in it. */
  readonly path: string;
  #bytes: Buffer | undefined;

  constructor(path: string) {
    this.path = resolve(path);
  }

  /** @throws SourceError */
  read(): string {
    this.#bytes = this.#onDisk();
    return decodeSource(this.#bytes, this.path);
  }

  /** Makes the file, unless there is one. @throws SetupError */
  create(text: string): void {
    this.#bytes = Buffer.from(text);
    this.#writing(() => writeFileSync(this.path, text, { flag: 'wx', flush: true }));
  }

  /** Writes it whole or not at all. Gives false, and leaves it, if it was changed since it was read. */
  write(text: string): boolean {
    const bytes = encodeLike(this.#bytes ?? Buffer.of(), text);
    // Renaming over a link would cut it off from the file that it shares.
    const target = realPath(this.path);
    const draft = `${target}.${randomBytes(6).toString('hex')}.tmp`;
    try {
      return this.#writing(() => {
        accessSync(target, constants.W_OK);
        writeFileSync(draft, bytes, { flag: 'wx', mode: 0o600, flush: true });
        chmodSync(draft, statSync(target).mode);
        if (!this.#bytes?.equals(this.#onDisk())) return false;
        renameSync(draft, target);
        this.#bytes = bytes;
        return true;
      });
    } finally {
      rmSync(draft, { force: true });
    }
  }

  #onDisk(): Buffer {
    try {
      if (!statSync(this.path).isDirectory()) return readFileSync(this.path);
    } catch (error) {
      throw unreadable(this.path, error);
    }
    throw new SourceError(this.path, undefined, `This is a folder. Name its ${PROJECT_FILE}.`);
  }

  #writing<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw new SetupError(`Cannot write ${this.path}: ${fileProblem(cause)}.`, { cause });
    }
  }
}

function encodeLike(model: Buffer, text: string): Buffer {
  const encoding = encodingOf(model);
  if (encoding === 'utf-8')
    return Buffer.from(model.toString('hex', 0, 3) === 'efbbbf' ? `\ufeff${text}` : text);
  const bytes = Buffer.from(`\ufeff${text}`, 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}
