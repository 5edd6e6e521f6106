import { realpathSync, type Stats, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import type { Jiti } from 'jiti';
import { SourceError, unreadable } from '../../base/files/source.js';
import { FileWatcher } from '../../base/files/watch.js';
import { isScript } from './compile.js';
import { ModuleGraph } from './module-graph.js';

const NO_DEFAULT = 'This file has no default export. Write: export default definePlugin({ … })';

/** A plugin file: loads it, and tells when it should be loaded again. */
export class PluginFile {
  /** Absolute, with any symbolic link left in it. */
  readonly path: string;
  readonly #api: object;
  readonly #files = new FileWatcher();

  /** `api` is what the plugin gets when it imports `midwire`. */
  constructor(path: string, api: object) {
    this.path = resolve(path);
    this.#api = api;
  }

  /** Evaluates the file and its local imports afresh, and gives its default export. Rejects with a `SetupError`. */
  async load(): Promise<unknown> {
    const earlier = this.#files.clear();
    this.#files.add(this.path);
    try {
      const entry = findEntry(this.path);
      const graph = new ModuleGraph(await this.#createJiti(), this.#api, (path) => this.#files.add(path));
      const plugin = defaultExport(await graph.evaluate(entry));
      if (plugin === undefined) throw new SourceError(entry, { line: 1, column: 1 }, NO_DEFAULT);
      return plugin;
    } catch (error) {
      // A load that stopped early has not seen all the imports.
      for (const path of earlier) this.#files.add(path);
      throw error;
    }
  }

  /** Calls back once a save has settled, if any file differs from what the latest load found. */
  watch(onChange: () => void): void {
    this.#files.add(this.path);
    this.#files.start(onChange);
  }

  close(): void {
    this.#files.stop();
  }

  async #createJiti(): Promise<Jiti> {
    const { createJiti } = await import('jiti');
    return createJiti(this.path, {
      // By default it keeps compiled code in node_modules, or in a folder that all users share.
      fsCache: false,
      moduleCache: false,
      // For an installed package that imports midwire in its turn.
      virtualModules: { midwire: this.#api },
    });
  }
}

/** Follows links as Node does, so that imports are looked for beside the real file. */
function findEntry(path: string): string {
  let real: string;
  let stats: Stats;
  try {
    real = realpathSync(path);
    stats = statSync(real);
  } catch (error) {
    throw unreadable(path, error);
  }
  if (stats.isDirectory())
    throw new SourceError(path, undefined, "This is a folder. Name the plugin's file.");
  if (stats.isFile() && (isScript(real) || extname(real) === '')) return real;
  throw new SourceError(path, undefined, 'A plugin is a .ts, .mts, .cts, .js, .mjs or .cjs file.');
}

function defaultExport(exports: unknown): unknown {
  if (typeof exports !== 'object' || exports === null) return exports;
  if ('default' in exports) return exports.default;
  return '__esModule' in exports ? undefined : exports;
}
