// One evaluation of a plugin's files. jiti's own `import` will not do for them: it hands imported
// JavaScript and JSON to Node, which never forgets a module, and it does not tell what it has read.
import { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { inspect, types } from 'node:util';
import type { Jiti } from 'jiti';
import { isJson, type Position, readJson, SourceError } from '../../base/files/source.js';
import { stackFrames } from '../blame.js';
import { type Compiled, compile, type Scope } from './compile.js';
import { type Import, type Resolved, resolveImport } from './resolve.js';

interface Module {
  readonly path: string;
  /** What the file sees as `module`. */
  readonly record: { exports: unknown };
  readonly compiled?: Compiled;
  /** The imports that it is waiting for. */
  readonly awaits: Set<Module>;
  finished?: Promise<unknown>;
}

export class ModuleGraph {
  readonly #jiti: Jiti;
  readonly #api: object;
  readonly #onDepend: (path: string) => void;
  readonly #modules = new Map<string, Module>();
  /** The latest failure, and the place where it was first seen on its way up through the imports. */
  #fault: { error: unknown; path: string; position: Position | undefined } | undefined;

  constructor(jiti: Jiti, api: object, onDepend: (path: string) => void) {
    this.#jiti = jiti;
    this.#api = api;
    this.#onDepend = onDepend;
  }

  /** Gives the file's `module.exports`, or undefined if it exports nothing. Rejects with a `SourceError`. */
  async evaluate(path: string): Promise<unknown> {
    const entry = this.#add(path, true);
    const blank = entry.record.exports;
    try {
      await this.#start(entry);
    } catch (error) {
      if (error instanceof SourceError) throw error;
      throw new SourceError(this.#fault?.path ?? path, this.#fault?.position, describe(error));
    }
    const { exports } = entry.record;
    return exports === blank && Object.keys(Object(blank)).length === 0 ? undefined : exports;
  }

  #add(path: string, async: boolean): Module {
    const module: Module = isJson(path)
      ? { path, awaits: new Set(), record: { exports: readJson(path) } }
      : { path, awaits: new Set(), record: { exports: {} }, compiled: compile(this.#jiti, path, async) };
    this.#modules.set(path, module);
    return module;
  }

  #start(module: Module): Promise<unknown> {
    // Starting a tick later keeps the stack short, and lets a cycle find `finished` already set.
    module.finished ??= Promise.resolve()
      .then(() => module.compiled?.run(this.#scope(module)))
      .catch((error: unknown) => this.#fail(error, module));
    return module.finished;
  }

  #scope(module: Module): Scope {
    const require = (specifier: string): unknown => this.#require(specifier, module);
    return {
      module: module.record,
      exports: module.record.exports,
      require: Object.assign(require, createRequire(module.path)),
      __filename: module.path,
      __dirname: dirname(module.path),
      jitiImport: (specifier) => this.#import(String(specifier), module),
      jitiESMResolve: (specifier) => this.#jiti.esmResolve(specifier, module.path),
    };
  }

  async #import(specifier: string, importer: Module): Promise<unknown> {
    try {
      if (specifier === 'midwire') return this.#api;
      if (isBuiltin(specifier)) return createRequire(importer.path)(specifier);
      if (specifier.startsWith('data:')) return await this.#jiti.import(specifier);
      const { path, local } = this.#resolve(specifier, importer, 'import');
      return await (local ? this.#importLocal(path, importer) : this.#jiti.import(path));
    } catch (error) {
      return this.#fail(error, importer, importer.compiled?.imports.get(specifier));
    }
  }

  async #importLocal(path: string, importer: Module): Promise<unknown> {
    const module = this.#modules.get(path) ?? this.#add(path, true);
    // In a cycle, the exports are handed over unfinished and fill in later.
    if (waitsFor(module, importer)) return module.record.exports;
    importer.awaits.add(module);
    await this.#start(module).finally(() => importer.awaits.delete(module));
    return module.record.exports;
  }

  #require(specifier: string, importer: Module): unknown {
    if (specifier === 'midwire') return this.#api;
    if (isBuiltin(specifier)) return createRequire(importer.path)(specifier);
    const { path, local } = this.#resolve(specifier, importer, 'require');
    if (!local) return createRequire(importer.path)(path);
    return (this.#modules.get(path) ?? this.#runNow(path)).record.exports;
  }

  #runNow(path: string): Module {
    const module = this.#add(path, false);
    module.finished = Promise.resolve();
    try {
      module.compiled?.run(this.#scope(module));
      return module;
    } catch (error) {
      this.#blame(error, module);
      // As in Node, the next `require` tries again and does not get half a module.
      this.#modules.delete(path);
      throw error;
    }
  }

  #resolve(specifier: string, importer: Module, kind: Import['kind']): Resolved {
    return resolveImport(this.#jiti, { specifier, importer: importer.path, kind }, this.#onDepend);
  }

  #fail(error: unknown, module: Module, position?: Position): never {
    this.#blame(error, module, position);
    throw error;
  }

  /** Only notes the place, since the plugin may yet catch the error and must find it unchanged. */
  #blame(error: unknown, { path }: Module, position?: Position): void {
    if (this.#fault && Object.is(this.#fault.error, error)) return;
    const frame = position ? undefined : stackFrames(error).find((each) => this.#modules.has(each.path));
    this.#fault = frame
      ? { error, path: frame.path, position: this.#modules.get(frame.path)?.compiled?.original(frame) }
      : { error, path, position };
  }
}

function waitsFor(module: Module, other: Module): boolean {
  const reached = new Set([module]);
  for (const each of reached) for (const next of each.awaits) reached.add(next);
  return reached.has(other);
}

function describe(error: unknown): string {
  if (!types.isNativeError(error) && !(error instanceof Error)) {
    return `It threw ${inspect(error, { breakLength: Number.POSITIVE_INFINITY })}`;
  }
  // Compiled code calls an imported `name` as `(0 , _file.name)`.
  const message = String(error.message).replace(/\(0 ?, _[\w$]*\.([\w$]+)\)/, '$1');
  if (!message) return error.name;
  return error.name === 'Error' ? message : `${error.name}: ${message}`;
}
