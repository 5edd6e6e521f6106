// What `midwire mcp` reads. All of it comes from the readable copies of flows, and never from the flows themselves.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { snippetOf } from '../../capture/find-text.js';
import { hitIn } from '../../capture/search.js';
import {
  type ReadableBody,
  ReadableFlows,
  type ReadableMessage,
} from '../../export/redact/readable-flows.js';
import type { Flow } from '../../flow/flow.js';
import type { HttpMessage } from '../../flow/http/http-message.js';
import { isLasting } from '../../streams/watch.js';
import { answerOf, converse } from '../../views/protocols/index.js';
import type { AgentFlow, AgentMessage, AgentMessages, AgentSide, Brief, Briefs } from '../agent-api.js';
import { found, json, type Routes, whole } from '../answer.js';
import type { FlowIndex } from './flow-index.js';
import { queryOf } from './library.js';
import type { Input } from './routes.js';
import { headColumns } from './row.js';
import { Survey } from './survey.js';
import { Transcript } from './transcript.js';

/** After this long a search gives what it has, and where to go on. */
const SLICE_MS = 5000;
const MOST_BYTES = 4 * 1024 * 1024;

interface Reading extends Input {
  readonly index: FlowIndex;
  readonly readable: ReadableFlows;
  readonly lastId: number;
}

export function agentRoutes(index: FlowIndex): Routes<Input> {
  let survey: Survey | undefined;
  const surveyed = (): Survey => (survey ??= new Survey(index));
  const reading = async (input: Input): Promise<Reading> => {
    const own = input.query.has('keepSecrets') ? undefined : surveyed();
    const lastId = (await own?.catchUp(input.viewer)) ?? index.ids().last;
    return { ...input, index, lastId, readable: new ReadableFlows(input.viewer, own?.redactor) };
  };
  const redactUrl = async ({ viewer, query }: Input): Promise<string> => {
    await surveyed().catchUp(viewer);
    return surveyed().redactor.url(query.get('url') ?? '');
  };
  return [
    ['GET', /^\/api\/agent\/flows$/, async (input) => json(await list(await reading(input)))],
    ['GET', /^\/api\/agent\/flows\/(\d+)$/, async (input, id) => json(await one(await reading(input), id))],
    [
      'GET',
      /^\/api\/agent\/flows\/(\d+)\/messages$/,
      async (input, id) => json(await messages(await reading(input), id)),
    ],
    ['GET', /^\/api\/agent\/url$/, async (input) => json(await redactUrl(input))],
  ];
}

/** With `ready`, only flows that have ended, or that last and are open. */
async function list({ index, readable, query, viewer, lastId }: Reading): Promise<Briefs> {
  const wanted = queryOf(query);
  const [limit, deadline] = [whole(query, 'limit') ?? 20, performance.now() + SLICE_MS];
  const briefs: Briefs = { flows: [], lastId, warnings: [...(wanted.filter?.remarks ?? [])] };
  const first = Math.max(index.ids().first, (whole(query, 'after') ?? 0) + 1);
  for (let id = Math.min(lastId, (whole(query, 'before') ?? Infinity) - 1); id >= first; id--) {
    if (briefs.flows.length >= limit || performance.now() > deadline) return { ...briefs, before: id + 1 };
    const flow = index.flow(id);
    if (!flow || (query.has('ready') && !flow.ended && !(flow.response && isLasting(flow)))) continue;
    await viewer.prepareBodies(flow);
    const source = { messages: () => readableMessages(index, flow, readable) };
    const hit = await hitIn(readable.flow(flow).flow, source, wanted, () => {});
    if (hit) briefs.flows.push({ ...briefOf(hit.flow), snippet: hit.match && snippetOf(hit.match) });
    await nextTurn();
  }
  return briefs;
}

function* readableMessages(index: FlowIndex, flow: Flow, readable: ReadableFlows): Iterable<ReadableMessage> {
  const conversation = converse(flow);
  for (const each of index.messagesFrom(flow, 0, 1))
    yield readable.message(flow, conversation.explain(each, each.at));
}

async function one({ index, readable, viewer }: Reading, id = ''): Promise<AgentFlow> {
  const raw = found(index.flow(Number(id)), `flow ${id}`);
  await viewer.prepareBodies(raw);
  const { flow, request, response } = readable.flow(raw);
  const answer = answerOf(flow)?.text;
  return {
    ...briefOf(flow),
    notes: flow.notes.length > 0 ? flow.notes : undefined,
    messages: index.messageCount(raw) || undefined,
    answer: answer && readable.remark(answer),
    request: sideOf(flow.request, request),
    response: flow.response && response && sideOf(flow.response, response),
  };
}

async function messages({ index, readable, viewer, query }: Reading, id = ''): Promise<AgentMessages> {
  const flow = found(index.flow(Number(id)), `flow ${id}`);
  const [wanted, transcript] = [queryOf(query).wanted?.regex, new Transcript(index, flow)];
  const [limit, deadline] = [whole(query, 'limit') ?? 20, performance.now() + SLICE_MS];
  const page: AgentMessages = { messages: [], total: index.messageCount(flow) };
  let [after, bytes] = [whole(query, 'after') ?? 0, 0];
  for (const stored of index.messagesFrom(flow, after, 1)) {
    if (page.messages.length >= limit || bytes > MOST_BYTES || performance.now() > deadline)
      return { ...page, after };
    after = stored.id;
    const [message = stored] = transcript.explain([stored]);
    await viewer.prepareMessage(flow, message);
    const row = rowOf(readable.message(flow, message), flow);
    if (wanted && !wanted.test(`${row.label ?? ''} ${row.text}`)) continue;
    page.messages.push(row);
    bytes += row.text.length;
  }
  return page;
}

function briefOf(flow: Flow): Brief {
  const { id, method, url, status, kind, contentType, size, duration, error, editedBy } = headColumns(flow);
  return {
    ...{ id, method, url, status: status ?? undefined, kind: kind === 'http' ? undefined : kind },
    ...{ type: contentType ?? undefined, size, ms: duration === null ? undefined : Math.round(duration) },
    ...{ label: flow.label ?? undefined, problem: flow.problem ?? undefined, error: error ?? undefined },
    editedBy: editedBy.length > 0 ? editedBy : undefined,
    process: flow.process?.name,
    comment: flow.comment ?? undefined,
  };
}

function sideOf({ headers, body }: HttpMessage, readable: ReadableBody): AgentSide {
  return { headers: [...headers], trailers: [...(body.transfer.trailers ?? [])], body: readable };
}

function rowOf(
  { id, from, type, at, label, problem, action, note, data }: ReadableMessage,
  flow: Flow,
): AgentMessage {
  return {
    id,
    from,
    type,
    ms: Math.max(0, at - flow.startedAt),
    label,
    problem,
    action,
    note,
    text: data.toString(),
  };
}
