// Turns one TypeScript or JavaScript file into a function, with the compiler that jiti ships.

import { SourceMap } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { Jiti, TransformOptions, TransformResult } from 'jiti';
import { messageOf } from '../../base/errors.js';
import { type Position, readSource, SourceError } from '../../base/files/source.js';

/** The names that jiti's compiled code expects to find around it. */
export interface Scope {
  readonly exports: unknown;
  readonly module: { exports: unknown };
  readonly require: (specifier: string) => unknown;
  readonly __filename: string;
  readonly __dirname: string;
  readonly jitiImport: (specifier: string) => Promise<unknown>;
  readonly jitiESMResolve: (specifier: string) => string;
}

export interface Compiled {
  run(scope: Scope): unknown;
  /** Where each `import … from` and `export … from` names its specifier. */
  readonly imports: ReadonlyMap<string, Position>;
  /** Maps the position in a stack frame back to the source. */
  original(position: Position): Position;
}

/** The little that is used of Babel's tree. Its columns count from 0. */
interface Statement {
  loc: unknown;
  source?: { value: string; loc: { start: Position } } | null;
}

const PARAMETERS: readonly (keyof Scope)[] = [
  'exports',
  'module',
  'require',
  '__filename',
  '__dirname',
  'jitiImport',
  'jitiESMResolve',
];
const MAP_COMMENT = '\n//# sourceMappingURL=data:application/json;charset=utf-8;base64,';

export function isTypeScript(path: string): boolean {
  return /\.[cm]?ts$/i.test(path);
}

export function isScript(path: string): boolean {
  return /\.[cm]?[jt]s$/i.test(path);
}

/** With `async`, `run` gives a promise, and the file may await at its top level. */
export function compile(jiti: Jiti, path: string, async: boolean): Compiled {
  const imports = new Map<string, Position>();
  const result = transform(jiti, {
    source: readSource(path).replace(/^#!/, '//'),
    filename: path,
    ts: !/\.[cm]?js$/i.test(path),
    async,
    interopDefault: true,
    retainLines: true,
    babel: {
      // CommonJS is not strict code unless it says so.
      sourceType: /\.m[jt]s$/i.test(path) ? 'module' : 'unambiguous',
      parserOpts: { allowReturnOutsideFunction: /\.cjs$/i.test(path) },
      sourceMaps: 'inline',
      sourceFileName: path,
      comments: false,
      plugins: [unpinImports(imports)],
    },
  });
  if (!result || result.error) throw compilerError(path, result?.error);
  const mapAt = result.code.lastIndexOf(MAP_COMMENT);
  const map = Buffer.from(result.code.slice(mapAt + MAP_COMMENT.length), 'base64').toString();
  const original = (position: Position): Position => originalPosition(map, position);
  const body = toFunction(path, result.code.slice(0, mapAt), async, original);
  const run = (scope: Scope): unknown =>
    body.apply(
      scope.exports,
      PARAMETERS.map((name) => scope[name]),
    );
  return { imports, original, run };
}

/** Mutes Babel, which answers a misspelt default export with a page of advice for its own developers. */
function transform(jiti: Jiti, options: TransformOptions): TransformResult | undefined {
  const { warn } = console;
  console.warn = () => {};
  try {
    return jiti.options.transform?.(options);
  } finally {
    console.warn = warn;
  }
}

/**
 * A Babel plugin that notes where the imports are, then lets them forget it. They move to the top,
 * and one that kept its line would push all the code before it down to that line.
 */
function unpinImports(imports: Map<string, Position>): object {
  function Program({ node }: { node: { body: Statement[] } }): void {
    for (const statement of node.body) {
      if (!statement.source) continue;
      const { line, column } = statement.source.loc.start;
      if (!imports.has(statement.source.value))
        imports.set(statement.source.value, { line, column: column + 1 });
      statement.loc = undefined;
    }
  }
  return { visitor: { Program } };
}

function compilerError(path: string, error: (Error & { loc?: Position }) | undefined): SourceError {
  const position = error?.loc && { line: error.loc.line, column: error.loc.column + 1 };
  // Babel puts its working folder before the message, and the position and an excerpt after it.
  const problem = String(error?.message).replace(/^\S*: | \(\d+:\d+\):?$/gm, '');
  return new SourceError(path, position, problem.split('\n')[0] ?? problem);
}

function originalPosition(map: string, position: Position): Position {
  const entry = new SourceMap(JSON.parse(map)).findEntry(position.line - 1, position.column - 1);
  if (!('originalLine' in entry) || entry.generatedLine !== position.line - 1) return position;
  return { line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

function toFunction(
  path: string,
  code: string,
  async: boolean,
  original: Compiled['original'],
): (...scope: unknown[]) => unknown {
  const wrapped = `(${async ? 'async ' : ''}function (${PARAMETERS.join(', ')}) {\n${code}\n})`;
  try {
    return runInThisContext(wrapped, { filename: path, lineOffset: -1 });
  } catch (error) {
    // What only V8 checks, such as a regular expression. Its stack starts with the line and a caret.
    const stack = error instanceof Error ? error.stack : undefined;
    const [, line, indent] = /^.*:(\d+)\n.*\n(\s*)/.exec(stack ?? '') ?? [];
    const position = line ? original({ line: Number(line), column: (indent?.length ?? 0) + 1 }) : undefined;
    throw new SourceError(path, position, messageOf(error));
  }
}
