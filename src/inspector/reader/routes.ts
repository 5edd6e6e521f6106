// The routes that read recorded traffic. They run on the reader's thread.
import { unescape as percentDecode } from 'node:querystring';
import { LRUCache } from 'lru-cache';
import { flowsOf, hits } from '../../capture/search.js';
import { harChunks } from '../../export/har/har.js';
import { asCurl } from '../../export/snippets/curl.js';
import { asFetch } from '../../export/snippets/fetch.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Viewer } from '../../views/viewer.js';
import { type Answer, exactJson, found, json, oneOf, type Routes, whole } from '../answer.js';
import { type Code, MODES, type Mode, PARTS } from '../api.js';
import { asMarks } from '../server/checks.js';
import { requestDraft } from '../server/drafts.js';
import { mockPlugin } from '../server/mock.js';
import { agentRoutes } from './agent-routes.js';
import { bodyContent, bodyPart } from './content.js';
import { detailOf } from './detail.js';
import { type Library, queryOf } from './library.js';
import { listMessages, messageDetail, type Source } from './messages.js';
import { ruleDraft } from './rule-draft.js';
import { earlierCaptures, openEarlier, openUpload } from './uploads.js';

export interface Input {
  readonly query: URLSearchParams;
  /** The temporary file that holds the request's body. */
  readonly upload: string | undefined;
  readonly body: unknown;
  readonly viewer: Viewer;
}

const MESSAGE_LIMIT = { usual: 200, most: 1000 };
const EXPORT_CHUNK = 256 * 1024;

export function readingRoutes(
  library: Library,
  { path, captures }: { path: string; captures?: string },
): Routes<Input> {
  const exports = new Exports();
  const part = (flow: Flow, name?: string): Request | Response => {
    const which = found(
      PARTS.find((each) => each === name),
      'such route',
    );
    return found(flow[which], `${which} in flow ${flow.id}`);
  };
  return [
    ...agentRoutes(library.index(new URLSearchParams())),
    ['GET', /^\/api\/flows$/, async ({ query }) => json(await library.list(query))],
    ['GET', /^\/api\/flows\/(\d+)$/, ({ query }, id) => detail(library, query, id)],
    ['GET', /^\/api\/flows\/(\d+)\/messages$/, (input, id) => messages(library, input, id)],
    [
      'GET',
      /^\/api\/flows\/(\d+)\/messages\/(\d+)$/,
      (input, id, which) => message(library, input, id, Number(which)),
    ],
    ['GET', /^\/api\/flows\/(\d+)\/draft$/, ({ query }, id) => json(draft(library.flow(query, id)))],
    [
      'GET',
      /^\/api\/flows\/(\d+)\/rule$/,
      async ({ query }, id) => exactJson(await ruleDraft(library.flow(query, id), library.index(query))),
    ],
    ['GET', /^\/api\/flows\/(\d+)\/code$/, ({ query }, id) => json(code(library.flow(query, id), query))],
    [
      'GET',
      /^\/api\/flows\/(\d+)\/(\w+)$/,
      async ({ query, viewer }, id, name) => {
        const flow = library.flow(query, id);
        return json(await bodyContent(flow, part(flow, name), modeOf(query), viewer, whole(query, 'most')));
      },
    ],
    [
      'GET',
      /^\/api\/flows\/(\d+)\/(\w+)\/download$/,
      ({ query }, id, name) =>
        download(part(library.flow(query, id), name), `flow-${id}-${name}`, whole(query, 'part')),
    ],
    ['GET', /^\/api\/har$/, ({ query }) => exports.begin(library, query)],
    ['NEXT', /^\/(\d+)$/, (_, id) => exports.next(Number(id))],
    [
      'PATCH',
      /^\/api\/flows\/(\d+)$/,
      ({ query, body }, id) => json(library.annotate(query, id, asMarks(body))),
    ],
    [
      'POST',
      /^\/api\/files$/,
      async ({ query, upload = '' }) =>
        json(await openUpload(library, upload, query.get('name') || 'the file')),
    ],
    ['GET', /^\/api\/captures$/, () => json(earlierCaptures(captures, path))],
    [
      'POST',
      /^\/api\/captures\/([^/]+)$/,
      (_, name = '') => json(openEarlier(library, captures, percentDecode(name))),
    ],
  ];
}

function modeOf(query: URLSearchParams): Mode {
  return oneOf(query, 'mode', MODES) ?? 'pretty';
}

function detail(library: Library, query: URLSearchParams, id?: string): Answer {
  const flow = library.flow(query, id);
  return json(detailOf(flow, library.index(query).messageCount(flow)));
}

function sourceOf(
  library: Library,
  { query, viewer }: Input,
  id: string | undefined,
  use: 'list' | 'one',
): Source {
  const flow = library.flow(query, id);
  return { index: library.index(query), flow, transcript: library.transcript(query, flow, use), viewer };
}

async function messages(library: Library, input: Input, id?: string): Promise<Answer> {
  const { query } = input;
  return json(
    await listMessages(sourceOf(library, input, id, 'list'), {
      after: whole(query, 'after'),
      before: whole(query, 'before'),
      search: query.get('search') ?? undefined,
      from: oneOf(query, 'from', ['client', 'server']),
      limit: Math.min(whole(query, 'limit') ?? MESSAGE_LIMIT.usual, MESSAGE_LIMIT.most),
    }),
  );
}

async function message(
  library: Library,
  input: Input,
  flow: string | undefined,
  id: number,
): Promise<Answer> {
  const source = sourceOf(library, input, flow, 'one');
  const [next] = source.index.messagesFrom(source.flow, Math.max(0, id - 1), 1);
  return json(
    await messageDetail(source, found(next?.id === id && next, `message ${id}`), modeOf(input.query)),
  );
}

/** What the client sent, since the plugins will edit it again. */
function draft(flow: Flow): unknown {
  return requestDraft(flow.originalRequest ?? flow.request);
}

function code(flow: Flow, query: URLSearchParams): Code {
  const format = oneOf(query, 'format', ['curl', 'fetch', 'mock']) ?? 'curl';
  if (format === 'mock') return mockPlugin(flow);
  return format === 'curl'
    ? { filename: 'request.sh', text: asCurl(flow) }
    : { filename: 'request.js', text: asFetch(flow) };
}

function download(sent: Request | Response, name: string, part: number | undefined): Answer {
  const { bytes, contentType = '' } = found(bodyPart(sent, part), `part ${part}`);
  const type = /\b(json|html|xml|css|png|jpeg|gif|webp|avif|svg|pdf|zip|csv)\b/i.exec(contentType);
  // Copied, since a view of a larger buffer would take all of that to the other thread.
  return {
    status: 200,
    body: new Uint8Array(bytes),
    filename: `${name}.${type?.[1]?.toLowerCase() ?? 'bin'}`,
  };
}

/** HAR exports under way. Each is made as fast as it is fetched, and one that is abandoned is soon forgotten. */
class Exports {
  readonly #running = new LRUCache<number, AsyncIterator<string>>({ max: 8 });
  #lastId = 0;

  begin(library: Library, query: URLSearchParams): Promise<Answer> {
    const { archive } = library.index(query);
    const flows = later(flowsOf(hits(archive, queryOf(query))), whole(query, 'after') ?? 0);
    const isOn = (name: string): boolean => ['1', 'true'].includes(query.get(name) ?? '');
    const redact = query.getAll('redact').flatMap((names) => names.split(','));
    const options = { keepSecrets: isOn('keepSecrets'), numberSecrets: isOn('numberSecrets'), redact };
    this.#running.set(++this.#lastId, harChunks(flows, archive, options)[Symbol.asyncIterator]());
    return this.next(this.#lastId);
  }

  async next(id: number): Promise<Answer> {
    const chunks = found(this.#running.get(id), 'such export any more');
    const answer = { status: 200, filename: 'midwire.har' };
    let body = '';
    while (body.length < EXPORT_CHUNK) {
      const chunk = await chunks.next();
      if (chunk.done) return { ...answer, body };
      body += chunk.value;
    }
    return { ...answer, body, next: `/${id}` };
  }
}

async function* later(flows: AsyncIterable<Flow>, after: number): AsyncIterable<Flow> {
  for await (const flow of flows) if (flow.id > after) yield flow;
}
