// What each operator means, for those that need no body.

import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import { formatAuthority, parseAuthority } from '../head/authority.js';
import type { Headers } from '../head/headers.js';
import { hostField } from '../head/url.js';
import { toWire } from '../head/wire-text.js';
import type { BodySearch, Flag, Search } from './syntax.js';

/** Scripts, style sheets, images and fonts. */
const ASSET_TYPE =
  /^(?:image\/|font\/|text\/css|(?:text|application)\/(?:x-)?(?:java|ecma)script|application\/(?:(?:x-)?font|vnd\.ms-fontobject))/i;

export const FLAG_TESTS: Readonly<
  Record<Flag, (flow: Pick<Flow, 'kind' | 'response' | 'error' | 'editedBy' | 'mocked'>) => boolean>
> = {
  q: (flow) => flow.kind !== 'tcp' && !flow.response,
  s: (flow) => flow.response !== undefined,
  e: (flow) => flow.error !== undefined,
  a: (flow) => types(flow.response).some((type) => ASSET_TYPE.test(type)),
  http: (flow) => flow.kind !== 'tcp',
  websocket: (flow) => flow.kind === 'websocket',
  tcp: (flow) => flow.kind === 'tcp',
  edited: (flow) => flow.editedBy.length > 0,
  mocked: (flow) => flow.mocked,
  all: () => true,
};

/** The texts that an operator searches. It matches if its regex is found in any one. */
export const SEARCHED: Readonly<Record<Exclude<Search, BodySearch>, (flow: Flow) => string[]>> = {
  u: ({ request }) => [request.url],
  d: ({ request }) => hostNames(request),
  m: ({ request }) => [request.method],
  h: ({ request, response }) => [...lines(request), ...lines(response)],
  hq: ({ request }) => lines(request),
  hs: ({ response }) => lines(response),
  t: ({ request, response }) => [...types(request), ...types(response)],
  tq: ({ request }) => types(request),
  ts: ({ response }) => types(response),
  src: ({ client }) => [formatAuthority(client)],
  dst: ({ request, server }) =>
    [request.origin, ...(server ? [server] : [])].map((each) => formatAuthority(each)),
};

/** The host, and any other that `Host` gives: a client that connects to an IP address names the site only there. */
export function hostNames({ host, origin, headers }: Request): string[] {
  if (headers.get('host') === hostField(origin)) return [host];
  const named = headers.getAll('host').flatMap((value) => parseAuthority(toWire(value), 80)?.host ?? []);
  return [host, ...named.filter((name) => name !== host)];
}

function lines(side: { headers: Headers } | undefined): string[] {
  return Array.from(side?.headers ?? [], ([name, value]) => `${name}: ${value}`);
}

function types(side: { headers: Headers } | undefined): string[] {
  return side?.headers.getAll('content-type') ?? [];
}
