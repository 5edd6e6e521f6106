// The makings of a rule for one recorded flow.
import { isUtf8 } from 'node:buffer';
import { stringify } from '../../base/json.js';
import { parseTree, valueAt } from '../../base/jsonc.js';
import { withUtf8Charset } from '../../body/charsets/decode.js';
import { compileFilter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import { isBodiless, type Response } from '../../flow/http/response.js';
import { addressOf } from '../../head/url.js';
import { escaped } from '../../regex/spelling.js';
import { callOf } from '../../views/protocols/index.js';
import type { RuleDraft } from '../api.js';
import { mockHeaders } from '../server/mock.js';
import type { FlowIndex } from './flow-index.js';

/** A value that a page adds to get past caches: a time, or a random number. It differs with each request. */
const CACHE_BUSTER = /(?<==)(?:\d{10,13}|0\\\.\d{8,})(?=&|$)/g;
/** How many flows back a 304's content is looked for. */
const LOOK_BACK = 50_000;

export async function ruleDraft(flow: Flow, index: FlowIndex): Promise<RuleDraft> {
  const request = flow.originalRequest ?? flow.request;
  const operations = (callOf(request)?.names ?? []).filter((name) => name !== '');
  const match = matchFor(flow, request, operations);
  const subject = flow.kind === 'tcp' ? request.host : request.path.replace(/\?.*/s, '');
  const mock = mockOf(
    flow.response?.status === 304 ? ((await lastInFull(flow, index, match)) ?? flow) : flow,
  );
  return {
    name: (operations.join(', ') || subject).slice(0, 60),
    match,
    host: `^${escaped(request.host)}$`,
    site: `^${escaped(addressOf(request.origin))}/`,
    cached: flow.response !== undefined && staysFresh(flow.response),
    ...(typeof mock === 'string' ? { reply: null, problem: mock } : { reply: mock, problem: null }),
  };
}

function matchFor({ kind }: Flow, request: Request, operations: string[]): string {
  const { method, url, host, body } = request;
  if (kind === 'tcp') return `~d ${quoted(`^${escaped(host)}$`)}`;
  const [path = '', query] = url.split(/\?(.*)/s);
  const rest = query === undefined ? '' : `\\?${escaped(query).replace(CACHE_BUSTER, '[^&]*')}`;
  const address = `^${escaped(path)}${operations.length > 0 ? String.raw`(\?|$)` : `${rest}$`}`;
  // An operation without a name is told from the others by its text.
  const [nameless] =
    /"query"\s*:\s*"(?:query|mutation|\{)(?:\\.|[^"\\]){0,200}/.exec(body.snapshot().bytes.toString()) ?? [];
  const tests = operations.length === 0 && nameless ? [`~bq ${quoted(escaped(nameless))}`] : [];
  const names = operations.map((name) => `~op ${quoted(`^${escaped(name)}$`)}`);
  // A WebSocket opens with GET or CONNECT, as the HTTP version of the moment has it.
  const verb = kind === 'websocket' ? '~m GET|CONNECT' : `~m ${quoted(escaped(method))}`;
  return [verb, `~u ${quoted(address)}`, ...names, ...tests].join(' & ');
}

/** A 304 stands for the content that came before it. */
async function lastInFull({ id }: Flow, index: FlowIndex, match: string): Promise<Flow | undefined> {
  const filter = compileFilter(`${match} & ~c 200 & !~mocked`);
  const earlier = index.sight({ after: Math.max(0, id - LOOK_BACK), upTo: id }, filter, 'id');
  for (const each of earlier.reverse()) {
    const flow = each.matches === false ? undefined : index.flow(each.id);
    if (flow && (await filter.matches(flow))) return flow;
  }
  return undefined;
}

/** Gives the reason, if there can be none. */
function mockOf({ kind, request, response, error }: Flow): Record<string, unknown> | string {
  if (kind !== 'http') return 'A WebSocket or a raw tunnel cannot be mocked.';
  // Mocking is how one works with an origin that is down, and midwire's own error page is no start for that.
  if (!response || error || response.status < 200) return { status: 200, json: {} };
  if (response.status === 304)
    return 'This is a 304, and its content was not recorded. Turn on Disable cache, and load it again.';
  const { bytes, note } = response.body.snapshot();
  if (note || response.body.transfer.state !== 'done' || response.status === 206)
    return 'Its body was not recorded whole, or could not be decoded.';
  const headers: Record<string, string | string[]> = Object.create(null);
  // Rules allow the page that asks, whichever that is.
  for (const [name, value] of mockHeaders(response).filter(([each]) => !/^access-control-/i.test(each))) {
    const key = Object.keys(headers).find((each) => each.toLowerCase() === name.toLowerCase()) ?? name;
    headers[key] = key in headers ? [headers[key] ?? [], value].flat() : value;
  }
  const empty = bytes.length === 0 || isBodiless(request.method, response.status);
  return {
    status: response.status,
    headers,
    ...(!empty && contentOf(bytes, response.headers.get('content-type'))),
  };
}

/** The form that is easiest to edit, of those that mean the same. */
function contentOf(bytes: Buffer, type: string | undefined): Record<string, unknown> {
  const text = bytes.toString();
  const plain = isUtf8(bytes) && !bytes.includes(0) && type && withUtf8Charset(type, '') === type;
  if (!plain) return { base64: bytes.toString('base64') };
  try {
    const tree = parseTree(text, { strict: true });
    const json = tree && valueAt(tree, text);
    const same = stringify(json).replace(/\s/g, '') === text.replace(/\s/g, '');
    return same && /json/i.test(type) ? { json } : { body: text };
  } catch {
    return { body: text };
  }
}

/** Whether a browser may use its copy without asking, so that no proxy can reach it. */
function staysFresh({ headers }: Response): boolean {
  const directives = headers.tokens('cache-control');
  if (directives.some((each) => /^(no-store|no-cache|max-age=0)$/.test(each))) return false;
  return (
    directives.some((each) => each.startsWith('max-age')) ||
    headers.has('expires') ||
    headers.has('last-modified')
  );
}

/** As a filter's argument. */
function quoted(regex: string): string {
  return /^[^\s~'"&|!()]+$/.test(regex) ? regex : `"${regex.replace(/\\(?=[\\"]|$)|"/g, '\\$&')}"`;
}
