// An order that the CA has taken. It is kept until its certificate is in hand, since each new order that is
// finalised counts against the CA's weekly limit.
import { readFileSync, rmSync } from 'node:fs';
import { writePrivate } from '../../base/files/write-private.js';
import { textAt } from './answers.js';

export interface Placed {
  readonly url: string;
  /** As PEM: the key that the certificate will be for. */
  readonly key: string;
}

export class PlacedOrder {
  readonly #file: string;
  #placed: Placed | undefined;

  constructor(file: string) {
    this.#file = file;
    try {
      const kept: unknown = JSON.parse(readFileSync(file, 'utf8'));
      const [url, key] = [textAt(kept, 'url'), textAt(kept, 'key')];
      if (url && key) this.#placed = { url, key };
    } catch {
      // There is none to resume.
    }
  }

  get placed(): Placed | undefined {
    return this.#placed;
  }

  /** Where the file cannot be written, this process still resumes it. */
  async keep(placed: Placed): Promise<void> {
    this.#placed = placed;
    await writePrivate(this.#file, `${JSON.stringify(placed)}\n`).catch(() => {});
  }

  forget(): void {
    this.#placed = undefined;
    try {
      rmSync(this.#file, { force: true });
    } catch {
      // The folder cannot be written, which the saving of the certificate reports.
    }
  }
}
