import { createReadStream, statSync } from 'node:fs';
import { readFile, realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, sep } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { reply } from '../flow/reply/reply.js';
import type { Response } from '../flow/types.js';
import type { Plugin } from '../plugins/plugin.js';
import { mediaTypeOf } from './media-types.js';
import { parseSpecs, pathOf, regexOf } from './spec.js';

const STREAMED_FROM = 8 * 1024 * 1024;

/** Answers from files. Each rule is `[|filter]|url-regex|file-or-folder`. Throws if one is bad. */
export function mapLocal(...rules: string[]): Plugin {
  const parsed = parseSpecs(rules, '|example.test/static/|./public', ({ matches, subject, replacement }) => {
    const path = pathOf(replacement);
    return { matches, regex: regexOf(subject, ''), path, isFolder: statSync(path).isDirectory() };
  });
  return {
    name: 'map-local',
    async onRequest(flow) {
      let missed = false;
      for (const { matches, regex, path, isFolder } of parsed) {
        const found = regex.exec(flow.request.url);
        if (!found || !(await matches(flow))) continue;
        for (const file of isFolder ? await filesIn(path, namesFor(found)) : [path]) {
          const stats = await stat(file).catch(() => undefined);
          if (stats?.isFile()) return await serve(file, stats.size, flow.request.method);
        }
        missed = true;
      }
      return missed ? reply({ status: 404, body: 'map-local has no file for this URL.\n' }) : undefined;
    },
  };
}

/** The names to try in a folder, best first. */
function namesFor(found: RegExpExecArray): string[] {
  const rest = found.input.slice(found.index + found[0].length).replace(/\?.*/s, '');
  const name = percentDecode(found.length > 1 ? (found[1] ?? '') : rest);
  if (name.split(/[\\/]/).includes('..')) return [];
  return [name, name.replace(/[^\w.=(),/-]/gu, '_')].flatMap((each) => [each, `${each}/index.html`]);
}

/** Those that exist and, with every link followed, are still inside the folder. */
async function filesIn(folder: string, names: string[]): Promise<string[]> {
  const files: string[] = [];
  for (const name of new Set(names)) {
    const file = join(folder, name);
    const way = await Promise.all([realpath(folder), realpath(file)]).then(
      ([from, to]) => relative(from, to),
      () => '..',
    );
    if (way.split(sep)[0] !== '..' && !isAbsolute(way)) files.push(file);
  }
  return files;
}

async function serve(file: string, size: number, method: string): Promise<Response> {
  const headers = { 'Content-Type': mediaTypeOf(file), 'Cache-Control': 'no-cache' };
  if (method === 'HEAD') return reply({ headers: { ...headers, 'Content-Length': String(size) } });
  return reply({ headers, body: size < STREAMED_FROM ? await readFile(file) : createReadStream(file) });
}
