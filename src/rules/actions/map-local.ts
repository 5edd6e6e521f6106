import { join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { described, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { makeResponse } from '../../flow/reply/local-response.js';
import type { Match } from '../../regex/searcher.js';
import type { Action } from '../action.js';
import { urlPatternOf } from '../regex.js';
import { serveFile } from '../serve-file.js';

export const mapLocal: Action<{ url: string; path: string }> = {
  example: { url: '/static/', path: './public' },
  schema: described(
    object({
      url: described(text('a regex'), 'A regex on the URL.'),
      path: described(text("a file's or folder's path"), 'A file, or a folder to look in.'),
    }),
    'Answers from a file or folder.',
  ),
  compile(data, files) {
    const { path, isFolder } = within(['path'], () => files.name(data.path));
    const regex = within(['url'], () => urlPatternOf(data.url));
    return {
      applies: ({ request }) => regex.test(request.url),
      preflight: 'answer',
      async onRequest({ flow: { request }, rule, otherwise }) {
        const found = await rule.decide(() => regex.match(request.url));
        for (const file of isFolder && found
          ? namesFor(found, request.url).map((name) => join(path, name))
          : [path]) {
          const response = files.mayServe(path, file) && (await serveFile(file, request));
          if (response) return response;
        }
        return otherwise(makeResponse({ status: 404, body: 'map-local has no file for this URL.\n' }));
      },
    };
  },
};

/** The names to try in a folder, best first. */
function namesFor({ end, captures }: Match, url: string): string[] {
  const rest = url.slice(end).replace(/\?.*/s, '');
  const group = captures.length > 1 ? (captures[1] ?? '') : rest;
  // A group may have taken in the query, and a file may be named after that too.
  const names = [group, group.replace(/\?.*/s, '')]
    .map((name) => percentDecode(name))
    .filter((name) => !name.split(/[\\/]/).includes('..'));
  const spellings = new Set(names.flatMap((name) => [name, name.replace(/[^\w.=(),/-]/gu, '_')]));
  return [...spellings].flatMap((each) => [each, `${each}/index.html`]);
}
