import { SetupError } from '../base/errors.js';
import type { AgentFlow, AgentMessages, AgentSide, Briefs } from '../inspector/agent-api.js';
import type { ListedRule, Pair } from '../inspector/api.js';
import { actionsIn } from '../rules/compile.js';
import { clipped, excerpt, fitting, glimpse, line, MOST, type Reach, untrusted } from './answers.js';
import { read, type Session, type Tool, text, whole } from './tool.js';

const FILTER = text(
  'Such as "~d shop.test & (~e | ~problem | ~c 5xx)". ~u URL, ~d host, ~m method, ~t type, ~h header, ~b body, ~op GraphQL or RPC operation, ~proc program: each takes a regex. ~c 404, ~e failed, ~problem error inside a 200, ~websocket, ~duration >1s. Join with & | ! ( ).',
);
const REACH = {
  path: text('A JSONPath, such as $.items[0].id'),
  offset: whole('The first character to give'),
  length: whole(`How many characters, up to ${MOST.answer}`, 1),
};
const MOST_ROWS = 100;
const MOST_HEADERS = 2000;
/** Less than the minute after which clients give a call up. */
const MOST_WAIT_S = 50;

export const status: Tool = {
  name: 'status',
  description:
    'Tells where the proxy is, how to send traffic through it, the latest flow id, and the rules in force.',
  properties: {},
  async run(_, session) {
    const { link, keepSecrets, readOnly } = session;
    const { url, caPath, shellLine, isOwn } = link.target;
    const [{ lastId }, rules] = await Promise.all([
      link.get<Briefs>('/flows', { limit: 0 }),
      link.get<ListedRule[]>('/rules'),
    ]);
    // The user's rules may hold credentials, so only their kind is told.
    const rows = rules.map(({ id, source, enabled, hits, match, ...rule }) =>
      line({
        id,
        source,
        enabled,
        hits,
        action: actionsIn(rule)[0],
        match: source === 'agent' || keepSecrets ? match : undefined,
      }),
    );
    return [
      `${isOwn ? 'No midwire was running, so one was started for this session' : "Attached to the user's midwire"}: ${url}`,
      `To send a shell's programs through it: ${shellLine}`,
      `Other clients need that address as their proxy, and must trust ${caPath}`,
      lastId > 0 ? `The latest flow is ${lastId}.` : 'There are no flows yet.',
      `${keepSecrets ? 'Secrets are shown.' : 'Secrets are shown as REDACTED.'}${readOnly ? ' This session is read-only.' : ''}`,
      `${rules.length} rules.`,
      ...fitting(rows, MOST.answer / 2),
    ].join('\n');
  },
};

export const listFlows: Tool<{ filter?: string; search?: string; limit?: number; before?: number }> = {
  name: 'list_flows',
  description:
    'Lists captured HTTP and WebSocket flows, newest first, one line each. A failure has its blame and a hint.',
  properties: {
    filter: FILTER,
    search: text('Plain text to find in URLs, headers, bodies and messages'),
    limit: whole(`Default 20, at most ${MOST_ROWS}`, 1),
    before: whole('Only flows with a smaller id'),
  },
  async run({ limit = 20, ...query }, session) {
    const { flows, before, warnings } = await read<Briefs>(session, '/flows', {
      ...query,
      limit: Math.min(limit, MOST_ROWS),
    });
    const rows = fitting(flows.map((flow) => line(flow)));
    const next = rows.length < flows.length ? flows[rows.length - 1]?.id : before;
    const more = next === undefined ? [] : [`There may be older ones. Go on with before=${next}.`];
    return [rows.length > 0 ? untrusted(rows.join('\n')) : 'No flow matches.', ...warnings, ...more].join(
      '\n',
    );
  },
};

export const getFlow: Tool<Reach & { id: number; part?: 'request' | 'response' | 'headers' | 'answer' }> = {
  name: 'get_flow',
  description:
    'Reads one flow: its heads, and its bodies decoded. A large body comes as an outline; then ask for a part of it by path, or by offset and length.',
  properties: {
    id: whole('The flow', 1),
    part: {
      enum: ['request', 'response', 'headers', 'answer'],
      description:
        "A body; the URL and all headers uncut; or an LLM's joined answer. Default with path or offset: response",
    },
    ...REACH,
  },
  required: ['id'],
  async run({ id, part, ...reach }, session) {
    const flow = await read<AgentFlow>(session, `/flows/${id}`);
    if (!part && Object.keys(reach).length === 0) return overview(flow);
    const { url, request, response, answer } = flow;
    const heads = [url, ...[request, response].map((side) => headLines(side).join('\n'))].join('\n\n');
    const parts = { request: request.body.text, response: response?.body.text, headers: heads, answer };
    const content = parts[part ?? 'response'];
    if (content === undefined) throw new SetupError(`Flow ${id} has no ${part ?? 'response'}.`);
    return excerpt(content, reach);
  },
};

export const getMessages: Tool<
  Reach & { id: number; after?: number; limit?: number; search?: string; message?: number }
> = {
  name: 'get_messages',
  description:
    'Lists the messages of a WebSocket, event stream or gRPC call, oldest first and decoded. With message, reads that one.',
  properties: {
    id: whole('The flow', 1),
    after: whole('Only messages with a greater id'),
    limit: whole(`Default 20, at most ${MOST_ROWS}`, 1),
    search: text('Plain text that they must hold'),
    message: whole('The id of one message, to read by path or by offset and length', 1),
    ...REACH,
  },
  required: ['id'],
  async run({ id, after, limit = 20, search, message, ...reach }, session) {
    const query = message
      ? { after: message - 1, limit: 1 }
      : { after, search, limit: Math.min(limit, MOST_ROWS) };
    const {
      messages,
      total,
      after: cursor,
    } = await read<AgentMessages>(session, `/flows/${id}/messages`, query);
    if (message && messages[0]?.id !== message) throw new SetupError(`Flow ${id} has no message ${message}.`);
    if (message) return excerpt(messages[0]?.text ?? '', reach);
    const rows = fitting(
      messages.map(
        ({ text: content, ...rest }) =>
          `${line(rest)} ${clipped(content, 2 * MOST.value).replaceAll('\n', '\\n')}`,
      ),
    );
    const next = rows.length < messages.length ? messages[rows.length - 1]?.id : cursor;
    return `${untrusted(rows.join('\n'))}\n${rows.length} of ${total} messages.${next === undefined ? '' : ` Go on with after=${next}.`}`;
  },
};

export const waitForFlow: Tool<{ filter: string; after?: number; timeout?: number }> = {
  name: 'wait_for_flow',
  description:
    'Waits until a flow that matches has ended, and reads it. The newest that has ended already counts, unless after rules it out.',
  properties: {
    filter: text('As for list_flows'),
    after: whole('Only flows with a greater id, such as the latest before you start a program'),
    timeout: { type: 'number', minimum: 0, description: `In seconds. Default 20, at most ${MOST_WAIT_S}` },
  },
  required: ['filter'],
  run: ({ filter, after, timeout = 20 }, session) =>
    awaitFlow(session, { filter, after }, Math.min(timeout, MOST_WAIT_S)),
};

export async function awaitFlow(
  session: Session,
  query: { filter: string; after?: number },
  seconds: number,
): Promise<string> {
  const signal = AbortSignal.any([session.signal, AbortSignal.timeout(Math.ceil(seconds * 1000))]);
  do {
    // Listening starts first, or a change during the question would be missed.
    const changed = session.link.changed(signal);
    const [flow] = (await read<Briefs>(session, '/flows', { ...query, limit: 1, ready: 1 })).flows;
    if (flow) return overview(await read(session, `/flows/${flow.id}`));
    await changed;
  } while (!signal.aborted);
  const { flows } = await read<Briefs>(session, '/flows', { limit: 5 });
  const latest =
    flows.length > 0
      ? `The latest:\n${untrusted(flows.map((flow) => line(flow)).join('\n'))}`
      : 'Nothing has come through the proxy; see status.';
  throw new SetupError(`No such flow ended in ${seconds} s. ${latest}`);
}

function overview({ request, response, answer, notes, ...brief }: AgentFlow): string {
  const ways: string[] = [];
  const side = (name: string, { body, ...head }: AgentSide): string[] => {
    const all = headLines(head);
    const shown = fitting(
      all.map((each) => clipped(each, MOST.value)),
      MOST_HEADERS,
    );
    const { text: content, isWhole } = glimpse(body.text);
    if (shown.join() !== all.join()) ways.push('part=headers has all the headers.');
    if (!isWhole)
      ways.push(
        `The ${name} has ${body.text.length} characters: read on with part=${name}, and path or offset.`,
      );
    const title = `--- ${name} body: ${[body.format, `${body.size} bytes`, body.note ?? []].flat().join(', ')}`;
    return [`--- ${name}`, ...shown, ...(body.size > 0 ? [title, content] : [])];
  };
  const lines = [
    line({ ...brief, notes: notes?.slice(0, 5), answer }),
    ...side('request', request),
    ...(response ? side('response', response) : []),
  ];
  if (brief.messages) ways.push('get_messages lists its messages.');
  return [untrusted(lines.join('\n')), ...new Set(ways)].join('\n');
}

function headLines(side: { headers: Pair[]; trailers: Pair[] } | undefined): string[] {
  return [...(side?.headers ?? []), ...(side?.trailers ?? [])].map((pair) => pair.join(': '));
}
