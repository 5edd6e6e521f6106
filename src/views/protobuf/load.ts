// Reads what --proto names: .proto files with their imports, folders of them, and descriptor sets.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { Root } from 'protobufjs';
import type {} from 'protobufjs/ext/descriptor.js';
import { messageOf, SetupError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/problem.js';
import { SourceError } from '../../base/files/source.js';
import { decodeSaved } from '../../base/files/text.js';
import { Schemas } from './schemas.js';

const require = createRequire(import.meta.url);
const SETS = /\.(?:protoset|binpb|desc|pb)$/;
/** Imports that only declare options, which change nothing that is shown. */
const ONLY_OPTIONS = /^(?:google\/api|(?:buf\/)?validate|gogoproto|protoc-gen-\w+)\/|\/descriptor\.proto$/;

/** Throws a SetupError for a file that cannot be used. `warn` hears of imports that are missing. */
export function loadSchemas(paths: readonly string[], warn: (text: string) => void): Schemas {
  const folders = paths.filter((path) => read(path, statSync).isDirectory());
  const files = paths.flatMap((path) => (folders.includes(path) ? filesIn(path) : path));
  const loader = new Loader([...folders, ...files.map((file) => dirname(file))], warn);
  return new Schemas(files.map((file) => loader.load(file)));
}

/** Each file gets a root of its own, so that two which define the same name, as copies do, can both be read. */
class Loader {
  readonly #library: typeof import('protobufjs') = require('protobufjs');
  readonly #folders: readonly string[];
  readonly #warn: (text: string) => void;
  readonly #warned = new Set<string>();

  constructor(folders: readonly string[], warn: (text: string) => void) {
    this.#folders = [...new Set(folders)];
    this.#warn = warn;
  }

  load(file: string): Root {
    const bytes = read(file, (path) => readFileSync(path));
    // A descriptor set starts with the tag of its first file, and has other control bytes soon.
    const isSet = bytes[0] === 0x0a && bytes.subarray(0, 300).some((byte) => byte < 0x09 || byte === 0x12);
    if (isSet || (SETS.test(file) && bytes.length > 0)) return this.#fromSet(file, bytes);
    const root = new this.#library.Root();
    this.#add(root, file, new Set());
    if (root.nestedArray.length === 0) this.#warn(`${file} defines no message or service.`);
    return root;
  }

  #fromSet(file: string, bytes: Buffer): Root {
    // It adds `fromDescriptor` to the library.
    require('protobufjs/ext/descriptor.js');
    try {
      return this.#library.Root.fromDescriptor(bytes, {
        keepCase: true,
      });
    } catch (error) {
      const advice = 'Write one with protoc --include_imports -o FILE';
      throw new SourceError(
        file,
        undefined,
        `This is no usable descriptor set (${messageOf(error)}). ${advice}`,
      );
    }
  }

  #add(root: Root, file: string, seen: Set<string>): void {
    const real = read(file, (path) => realpathSync(path));
    if (seen.has(real)) return;
    seen.add(real);
    for (const name of this.#parse(root, file)) {
      const builtIn = this.#library.common.get(name);
      const found = builtIn ? undefined : this.#locate(name, file);
      if (builtIn?.nested && !seen.has(name)) root.addJSON(builtIn.nested);
      if (builtIn) seen.add(name);
      else if (found) this.#add(root, found, seen);
      else if (!ONLY_OPTIONS.test(name) && !this.#warned.has(name)) {
        this.#warned.add(name);
        this.#warn(
          `${file} imports ${name}, which is missing, so its types are shown by number. Add its folder with --proto.`,
        );
      }
    }
  }

  /** Gives its imports. */
  #parse(root: Root, file: string): string[] {
    const { text } = decodeSaved(read(file, (path) => readFileSync(path)));
    try {
      const { imports = [], weakImports = [] } = this.#library.parse(text, root, { keepCase: true });
      return [...imports, ...weakImports];
    } catch (error) {
      const [, problem = messageOf(error), line] = /^(.*) \(line (\d+)\)$/s.exec(messageOf(error)) ?? [];
      throw new SourceError(file, line ? { line: Number(line), column: 1 } : undefined, problem);
    }
  }

  /** An import is relative to the root of its project, which is some folder above the file. */
  #locate(name: string, file: string): string | undefined {
    const above: string[] = [];
    for (let folder = dirname(resolve(file)); !above.includes(folder); folder = dirname(folder))
      above.push(folder);
    const bundled = dirname(require.resolve('protobufjs/package.json'));
    return [...above, ...this.#folders, ...(ONLY_OPTIONS.test(name) ? [] : [bundled])]
      .map((folder) => join(folder, name))
      .find((path) => existsSync(path));
  }
}

function filesIn(folder: string): string[] {
  const walk = (at: string): string[] =>
    read(at, (path) => readdirSync(path, { withFileTypes: true })).flatMap((entry) => {
      const path = join(at, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
      return entry.isDirectory() ? walk(path) : /\.(?:proto|protoset|binpb)$/i.test(path) ? path : [];
    });
  const files = walk(folder).sort();
  if (files.length === 0) throw new SetupError(`${folder} holds no .proto file.`);
  return files;
}

function read<T>(path: string, action: (path: string) => T | undefined): T {
  try {
    const result = action(path);
    if (result !== undefined) return result;
    throw new Error('there is no such file');
  } catch (cause) {
    throw new SetupError(`Cannot read ${path}: ${fileProblem(cause)}.`, { cause });
  }
}
