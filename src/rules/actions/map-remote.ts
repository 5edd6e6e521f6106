import * as z from 'zod/mini';
import { described, mustBe, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import type { Action } from '../action.js';
import { regexOf } from '../regex.js';

const GROUP = /[\\$](\d\d?)|(?:\\g|\$)<(\w+)>|\$/g;

export const mapRemote: Action<{ url: string; to: string }> = {
  example: { url: 'https://shop.test/api/', to: 'http://localhost:3000/' },
  schema: described(
    object({
      url: described(text('a regex'), 'A regex on the URL.'),
      to: described(z.string(mustBe('a string')), 'What replaces each match. $1 stands for a group.'),
    }),
    'Sends the request elsewhere.',
  ),
  compile({ url, to }) {
    const regex = within(['url'], () => regexOf(url, 'g'));
    const template = within(['to'], () => templateOf(to, regex));
    return {
      applies: ({ request }) => request.url.search(regex) >= 0,
      onRequest({ flow: { request } }) {
        request.url = request.url.replace(regex, template);
      },
    };
  },
};

/** Turns Python's and JavaScript's group references into what `replace` takes. */
function templateOf(replacement: string, regex: RegExp): string {
  // With an empty alternative it matches anything, and so shows its groups.
  const groups = new RegExp(`${regex.source}|`).exec('');
  return replacement.replace(GROUP, (whole, digits?: string, name?: string) => {
    const group = digits ?? name;
    if (group === undefined) return '$$';
    if (group in (groups?.groups ?? {})) return `$<${group}>`;
    if (Number(group) === 0) return '$&';
    if (Number(group) < (groups?.length ?? 0)) return `$${group.padStart(2, '0')}`;
    throw new Error(`the regex has no group for ${whole}`);
  });
}
