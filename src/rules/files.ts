import { statSync } from 'node:fs';
import { isInside, pathFrom } from '../base/files/paths.js';
import { fileProblem } from '../base/files/problem.js';

/** Where the paths in rules lead. */
export interface Grounds {
  /** What they are relative to. */
  readonly folder: string;
  /** The folders with midwire's keys and captures. */
  readonly secret: readonly string[];
}

interface Terms {
  /** Whether a path that leads nowhere is let pass, as for a rule that is switched off. */
  readonly lenient?: boolean;
  /** Whether a path came by a route, and must stay under the folder and out of the secret ones. */
  confines?(path: string): boolean;
}

/** The files that one rule names. */
export class RuleFiles {
  readonly named: string[] = [];
  readonly #grounds: Grounds;
  readonly #terms: Terms;

  constructor(grounds: Grounds = { folder: process.cwd(), secret: [] }, terms: Terms = {}) {
    this.#grounds = grounds;
    this.#terms = terms;
  }

  /** Gives the absolute path. Throws if the rule may not name it, or if nothing is there. */
  name(text: string): { path: string; isFolder: boolean } {
    if (text === '') throw new Error('its path is empty');
    const { folder } = this.#grounds;
    const path = pathFrom(folder, text);
    // Before anything else is said of it, which would tell what exists out there.
    if (!this.mayServe(path, path))
      throw new Error(`A rule from a route can name only files under ${folder}, and none of midwire's own.`);
    this.named.push(path);
    try {
      return { path, isFolder: statSync(path).isDirectory() };
    } catch (error) {
      if (this.#terms.lenient) return { path, isFolder: false };
      throw new Error(`Cannot read ${path}: ${fileProblem(error)}.`);
    }
  }

  /** Asked for each request, since links can change. `file` is `named`, or was looked for under it. */
  mayServe(named: string, file: string): boolean {
    const { folder, secret } = this.#grounds;
    const holders = secret.filter((each) => isInside(each, file));
    if (!isInside(named, file)) return false;
    if (this.#terms.confines?.(named)) return isInside(folder, file) && holders.length === 0;
    // Serving a folder must not give away a CA that happens to lie in it.
    return holders.every((each) => isInside(each, named));
  }
}
