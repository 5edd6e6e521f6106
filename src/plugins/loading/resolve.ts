// Finds the file that an import names, and tells the user's own files from installed packages.
import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Jiti } from 'jiti';
import { isJson } from '../../base/files/source.js';
import { packageOf } from '../blame.js';
import { aliasTargets } from './aliases.js';
import { isScript, isTypeScript } from './compile.js';

export interface Import {
  readonly specifier: string;
  readonly importer: string;
  readonly kind: 'import' | 'require';
}

export interface Resolved {
  readonly path: string;
  /** Whether it is evaluated afresh in each load. Node loads the rest, once. */
  readonly local: boolean;
}

const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json'];

/** `onDepend` hears of each path before it is looked at: a file that appears there changes the answer. */
export function resolveImport(jiti: Jiti, request: Import, onDepend: (path: string) => void): Resolved {
  const { specifier, importer } = request;
  const target = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
  if (!isAbsolute(target) && !/^\.\.?([\\/]|$)/.test(target)) return resolvePackage(jiti, request, onDepend);

  const base = resolve(dirname(importer), target);
  const file = firstFile([base], importer, onDepend);
  if (file) return file;
  if (isFile(join(base, 'package.json')))
    return describeFile(createRequire(importer).resolve(base), importer);
  throw notFound(request, `Cannot find the file '${specifier}'.`);
}

function firstFile(
  bases: string[],
  importer: string,
  onDepend: (path: string) => void,
): Resolved | undefined {
  for (const candidate of bases.flatMap((base) => candidates(base, importer))) {
    onDepend(candidate);
    if (isFile(candidate)) return describeFile(realpathSync(candidate), importer);
  }
  return undefined;
}

function candidates(base: string, importer: string): string[] {
  // TypeScript imports x.ts as './x.js', and means it even if a compiled x.js lies beside it.
  const twin = base.replace(/\.([cm]?)js$/, '.$1ts');
  return [
    ...(isTypeScript(importer) ? [twin, base] : [base, twin]),
    ...EXTENSIONS.map((extension) => base + extension),
    ...EXTENSIONS.map((extension) => join(base, `index${extension}`)),
  ];
}

function describeFile(path: string, importer: string): Resolved {
  const installed = packageOf(relative(dirname(importer), path)) !== undefined;
  return { path, local: !installed && (isScript(path) || isJson(path)) };
}

function resolvePackage(jiti: Jiti, request: Import, onDepend: (path: string) => void): Resolved {
  const { specifier, importer } = request;
  if (URL.canParse(specifier)) {
    throw notFound(
      request,
      `Cannot import '${specifier}': it is not a file, a package or a module of this Node.`,
    );
  }
  const url = jiti.esmResolve(specifier, {
    parentURL: pathToFileURL(importer).href,
    conditions: ['node', request.kind],
    try: true,
  });
  if (!url) return resolveAlias(request, onDepend);
  const path = fileURLToPath(url);
  // A '#name' from package.json, and the sources of a linked workspace, are the user's own code too.
  const own = packageOf(path) === undefined && (specifier.startsWith('#') || isTypeScript(path));
  if (!own) return { path, local: false };
  onDepend(path);
  return describeFile(path, importer);
}

/** An installed package goes first, so that a plugin which loads without a tsconfig.json loads the same with one. */
function resolveAlias(request: Import, onDepend: (path: string) => void): Resolved {
  const { specifier, importer } = request;
  const file = firstFile(aliasTargets(specifier, importer, onDepend), importer, onDepend);
  if (file) return file;
  if (/^[@~]\//.test(specifier))
    throw notFound(
      request,
      `Cannot find '${specifier}'. No file answers to it by the "paths" of tsconfig.json.`,
    );
  throw notFound(request, `Cannot find the package '${specifier}'. Install it beside the plugin.`);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Carries Node's code, which is what a plugin tests for when an import is optional. */
function notFound({ kind }: Import, message: string): Error {
  const code = kind === 'import' ? 'ERR_MODULE_NOT_FOUND' : 'MODULE_NOT_FOUND';
  return Object.assign(new Error(message), { code });
}
