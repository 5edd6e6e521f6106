// The `paths` and `baseUrl` of the tsconfig.json or jsconfig.json above a file, as in `import x from '@/x'`.
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';

/** The paths that an import may stand for, best first. `onDepend` hears of each config file that is read. */
export function aliasTargets(
  specifier: string,
  importer: string,
  onDepend: (path: string) => void,
): string[] {
  const { getTsconfig, parseTsconfig, createPathsMatcher }: typeof import('get-tsconfig') = createRequire(
    import.meta.url,
  )('get-tsconfig');
  const found = getTsconfig(dirname(importer)) ?? getTsconfig(dirname(importer), 'jsconfig.json');
  if (!found) return [];
  // Vite's templates keep the paths in a file that tsconfig.json only refers to.
  const referred = (found.config.references ?? []).map(({ path }) =>
    resolve(dirname(found.path), path.endsWith('.json') ? path : join(path, 'tsconfig.json')),
  );
  for (const path of [found.path, ...referred]) onDepend(resolve(path));
  const configs = [found, ...referred.map((path) => ({ path, config: parseTsconfig(path) }))];
  return configs.flatMap((config) => createPathsMatcher(config)?.(specifier) ?? []);
}
