import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SetupError } from '../errors.js';
import { fileProblem } from './problem.js';

const MEMORY_BYTES = 8 * 1024 * 1024;

/** Keeps pieces of data for later: the first few in memory, and the rest in a temporary file that has no name. */
export class Spool {
  readonly #pieces: (Buffer | [at: number, length: number])[] = [];
  #held = 0;
  #written = 0;
  #descriptor: number | undefined;

  /** Gives the number to `read` it by. */
  add(bytes: Buffer): number {
    if (this.#held + bytes.length > MEMORY_BYTES) return this.#pieces.push(this.#write(bytes)) - 1;
    this.#held += bytes.length;
    return this.#pieces.push(bytes) - 1;
  }

  read(number: number): Buffer {
    const piece = this.#pieces[number];
    if (Buffer.isBuffer(piece)) return piece;
    if (!piece || this.#descriptor === undefined) throw new SetupError('The file has been closed.');
    const [at, length] = piece;
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.#descriptor, bytes, 0, length, at));
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #write(bytes: Buffer): [number, number] {
    try {
      this.#descriptor ??= openNameless();
      writeFileSync(this.#descriptor, bytes);
    } catch (cause) {
      throw new SetupError(`Cannot write a temporary file in ${tmpdir()}: ${fileProblem(cause)}.`, { cause });
    }
    this.#written += bytes.length;
    return [this.#written - bytes.length, bytes.length];
  }
}

/** Without a name, it is gone however the process ends. */
function openNameless(): number {
  const path = join(tmpdir(), `midwire-${randomUUID()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}
