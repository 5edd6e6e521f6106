import * as z from 'zod/mini';
import { described, mustBe, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { spellingsOf } from '../../filter/head-tests.js';
import type { Flow } from '../../flow/flow.js';
import type { Response } from '../../flow/http/response.js';
import { allowOrigin, announcedMethod } from '../../flow/reply/cors.js';
import { fitCookies } from '../../head/cookies.js';
import { type Origin, sameOrigin, splitUrl } from '../../head/url.js';
import { toWire } from '../../head/wire-text.js';
import type { Pattern } from '../../regex/pattern.js';
import type { Action, Turn } from '../action.js';
import { applyEdits } from '../body/splice.js';
import { pointBack } from '../point-back.js';
import { urlPatternOf } from '../regex.js';

const GROUP = /[\\$](\d\d?)|(?:\\g|\$)<(\w+)>|\$/g;
/** A regex that is seen to take the scheme away. */
const TAKES_SCHEME = /^(?:\^\.[*+]|\.[*+]|\^?\(?(?:\?:)?(?:http|ws)[\w?|()]*:(?:\\?\/){2})/;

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
    const regex = within(['url'], () => urlPatternOf(url));
    const template = within(['to'], () => checkTarget(templateOf(to, regex), regex));
    const found = (flow: Flow): string | undefined =>
      spellingsOf(flow, flow.request, url).find((each) => regex.test(each));
    return {
      applies: (flow) => found(flow) !== undefined,
      preflight: 'follow',
      async onRequest(turn) {
        const { flow, rule } = turn;
        const { request } = flow;
        const { url: asked, origin } = request;
        const target = await rule.decide(() => replaced(found(flow) ?? asked, regex, template));
        if (!isUrl(target))
          throw new Error(
            `replacing '${url}' with '${to}' gives '${target}', which is no http or https URL.`,
          );
        request.url = target;
        const mapping = { asked, sent: request.url, map: (each: string) => replaced(each, regex, template) };
        turn.afterwards((response) => rule.decide(() => pointBack(response, mapping)));
        if (!sameOrigin(origin, request.origin))
          turn.afterwards((response) => passAsSite(turn, response, origin));
      },
    };
  },
};

function replaced(url: string, regex: Pattern, template: string): string {
  return applyEdits(url, regex.edits(url, template));
}

function isUrl(text: string): boolean {
  return splitUrl(toWire(text)) !== undefined && !/^\w+:\/\/\w+:\/\//.test(text);
}

function checkTarget(template: string, { source }: Pattern): string {
  const [fixed = ''] = template.split(/\$[\d&<]/);
  const partial = fixed !== template;
  if (!TAKES_SCHEME.test(source) || (partial && /^(\w*|(?:http|ws)s?:.*)$/i.test(fixed))) return template;
  // The rest of the URL may complete it, as it does `http://`.
  if (!partial && (isUrl(fixed) || isUrl(`${fixed}a`))) return template;
  throw new Error('the target must be a URL that starts with http:// or https://');
}

/** The client takes the answer for the site's own, and so must the browser's checks. */
function passAsSite({ flow: { request }, chosen }: Turn, response: Response, { host, scheme }: Origin): void {
  fitCookies(response.headers, { host, secure: scheme === 'https' });
  if (response.status >= 200 && !announcedMethod(request)) allowOrigin(request, response, chosen.response);
}

/** Turns Python's and JavaScript's group references into what `replace` takes. */
function templateOf(replacement: string, regex: Pattern): string {
  // With an empty alternative it matches anything, and so shows its groups.
  const groups = new RegExp(`|${regex.source}`).exec('');
  return replacement.replace(GROUP, (whole, digits?: string, name?: string) => {
    const group = digits ?? name;
    if (group === undefined) return '$$';
    if (group in (groups?.groups ?? {})) return `$<${group}>`;
    if (Number(group) === 0) return '$&';
    if (Number(group) < (groups?.length ?? 0)) return `$${group.padStart(2, '0')}`;
    throw new Error(`the regex has no group for ${whole}`);
  });
}
