// What each operator means, for those that need no body.

import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import { formatAuthority, parseAuthority } from '../head/authority.js';
import type { Headers } from '../head/headers.js';
import { toWire } from '../head/wire-text.js';
import type { Pattern } from '../regex/pattern.js';
import type { BodySearch, Flag, Search } from './syntax.js';

/** Scripts, style sheets, images and fonts. */
const ASSET_TYPE =
  /^(?:image\/|font\/|text\/css|(?:text|application)\/(?:x-)?(?:java|ecma)script|application\/(?:(?:x-)?font|vnd\.ms-fontobject))/i;

export const FLAG_TESTS: Readonly<
  Record<
    Exclude<Flag, 'problem'>,
    (flow: Pick<Flow, 'kind' | 'response' | 'error' | 'editedBy' | 'mocked' | 'marked'>) => boolean
  >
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
  marked: (flow) => flow.marked,
  all: () => true,
};

type Texts = (flow: Flow, request: Request, pattern: string) => readonly string[];

/** The texts that an operator searches. It matches if its regex is found in any one. */
const SEARCHED: Readonly<Record<Exclude<Search, BodySearch>, Texts>> = {
  u: spellingsOf,
  d: (_, request) => hostNames(request),
  m: (_, request) => [request.method],
  h: ({ response }, request) => [...lines(request), ...lines(response)],
  hq: (_, request) => lines(request),
  hs: ({ response }) => lines(response),
  t: ({ response }, request) => [...types(request), ...types(response)],
  tq: (_, request) => types(request),
  ts: ({ response }) => types(response),
  proc: ({ process }) => (process ? [process.name] : []),
  comment: ({ comment }) => (comment === null ? [] : [comment]),
  src: ({ client }) => [formatAuthority(client)],
  dst: ({ server }, { origin }) => [origin, ...(server ? [server] : [])].map((each) => formatAuthority(each)),
};

/** A request that was edited is searched as it is now, and as the client sent it. */
export function isFoundInHeads(name: Exclude<Search, BodySearch>, regex: Pattern, flow: Flow): boolean {
  for (const text of SEARCHED[name](flow, flow.request, regex.source)) if (regex.test(text)) return true;
  const original = flow.originalRequest;
  return (
    original !== undefined && SEARCHED[name](flow, original, regex.source).some((text) => regex.test(text))
  );
}

/** A WebSocket's URL is also spelt with `ws:` or `wss:`, for a pattern that names one of those. */
export function spellingsOf({ kind }: Flow, { url }: Request, pattern: string): string[] {
  return kind === 'websocket' && namesWebSocketScheme(pattern) ? [url, url.replace('http', 'ws')] : [url];
}

export function namesWebSocketScheme(pattern: string): boolean {
  return /ws[s?)]*:/i.test(pattern);
}

/** The host, and any other that `Host` gives: a client that connects to an IP address names the site only there. */
export function hostNames({ host, headers }: Request): string[] {
  const given = headers.fields.find(({ key }) => key === 'host')?.value ?? host;
  if (given.startsWith(host) && (given.length === host.length || given[host.length] === ':')) return [host];
  const named = headers.getAll('host').flatMap((value) => parseAuthority(toWire(value), 80)?.host ?? []);
  return [host, ...named.filter((name) => name !== host)];
}

function lines(side: { headers: Headers } | undefined): readonly string[] {
  return side?.headers.lines ?? [];
}

function types(side: { headers: Headers } | undefined): string[] {
  return side?.headers.getAll('content-type') ?? [];
}
