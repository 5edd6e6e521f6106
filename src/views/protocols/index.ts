// The list of protocols, and what they say of a flow.
import type { Flow, Interpreter } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { EventSplitter } from '../../streams/events.js';
import { isEventStream } from '../../streams/watch.js';
import { answerIn, llm } from '../llm/index.js';
import { type Summary, summarise } from '../llm/summary.js';
import { Conversation } from './conversation.js';
import { graphql } from './graphql.js';
import { graphqlWs } from './graphql-ws.js';
import { grpc } from './grpc.js';
import { jsonRpc } from './json-rpc.js';
import { mqtt } from './mqtt.js';
import { type Call, mayCallInBody, type Protocol, sentIn } from './protocol.js';
import { signalR } from './signalr.js';
import { socketIo } from './socket-io.js';
import { stomp } from './stomp.js';

/** The first that knows a request or a message has it. */
const PROTOCOLS: readonly Protocol[] = [
  grpc,
  socketIo,
  llm,
  jsonRpc,
  graphql,
  graphqlWs,
  signalR,
  stomp,
  mqtt,
];
const MAX_LABEL = 200;

/** `mark` changes when more of the body has come, or a plugin has edited the request. */
const calls = new WeakMap<Request, { mark: readonly unknown[]; call: Call | undefined }>();

/** Whether a request could be a call at all, by its head. Only then are its bodies worth keeping for this. */
export function mayCall(request: Request): boolean {
  return (
    mayCallInBody(request) ||
    request.headers.has('connect-protocol-version') ||
    /[?&](?:query|operationName|extensions|EIO|connect)=/.test(request.target) ||
    /^application\/(?:grpc|connect|proto)/i.test(request.headers.get('content-type') ?? '')
  );
}

export function callOf(request: Request): Call | undefined {
  if (!mayCall(request)) return undefined;
  const { transfer } = request.body;
  const mark = [transfer, transfer.size, request.target];
  const known = calls.get(request);
  if (known?.mark.every((each, at) => each === mark[at])) return known.call;
  const sent = sentIn(request);
  let call: Call | undefined;
  for (const protocol of PROTOCOLS) call ??= protocol.call?.(sent);
  calls.set(request, { mark, call });
  return call;
}

/** The operations, methods or model of a flow. */
export function namesOf({ request, response }: Flow): string[] {
  const call = callOf(request);
  return [...(call?.names ?? []), ...((response && call?.namesIn?.(response)) ?? [])].filter(Boolean);
}

export function labelOf(flow: Flow): string | null {
  return joinLabels(namesOf(flow));
}

export function joinLabels(labels: readonly string[] = []): string | null {
  const label = [...new Set(labels)].join(', ');
  return label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL)}…` : label || null;
}

export function problemOf(flow: Flow): string | null {
  const { request, response } = flow;
  const inResponse = response && callOf(request)?.problemIn?.(response);
  if (inResponse) return inResponse;
  const { count, problem } = flow.digest;
  return problem ?? (response && count === 0 ? problemInEvents(flow, response) : undefined) ?? null;
}

/** For an event stream of which there is only the body, as in most HARs. */
function problemInEvents(flow: Flow, { headers, body }: Response): string | undefined {
  const { bytes } = isEventStream(headers) ? body.snapshot() : {};
  if (!bytes?.includes('rror')) return undefined;
  const conversation = converse(flow);
  for (const event of new EventSplitter(body.limit).feed(bytes))
    conversation.read({ ...event, from: 'server' }, 0);
  return conversation.digest.problem;
}

/** What a language model has answered so far. */
export function answerOf(flow: Flow): Summary | undefined {
  const { request, response } = flow;
  const join = callOf(request)?.join;
  return join && response ? summarise(answerIn(response, join), flow) : undefined;
}

/** Starts the reading of a flow's messages. */
export function converse(flow: Flow): Conversation {
  return new Conversation(flow, PROTOCOLS, () => callOf(flow.request));
}

export const INTERPRETER: Interpreter = { labelOf, problemOf };
