// What a protocol gives to be understood, and the helpers that most of them share.
import { listOf, membersOf, textOf } from '../../base/lenient-json.js';
import { decodeText } from '../../body/charsets/decode.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import type { Answer } from '../llm/answer.js';
import type { View } from '../types.js';

export interface Protocol {
  readonly name: string;
  /** What an HTTP request calls, if it is of this protocol. */
  call?(sent: Sent): Call | undefined;
  /** The reader for a flow's messages, if this one shows that they are of this protocol. */
  open?(
    flow: Flow,
    message: Message,
    state: { first: boolean; call: Call | undefined },
  ): PacketReader | undefined;
}

export interface Call {
  /** Operations, methods or a model, in order. It is empty for an operation that has no name. */
  readonly names: readonly string[];
  /** Whether they came as an array, which is then answered by one. */
  readonly batch?: boolean;
  /** The names that only the response has, as where a client polls. */
  namesIn?(response: Response): readonly string[];
  problemIn?(response: Response): string | undefined;
  /** For a body that needs more than its content to be shown. */
  view?(part: Request | Response, bytes: Buffer, flow: Flow): View | undefined;
  /** Adds an event of a language model's stream, or its whole response, to its answer. */
  join?(answer: Answer, event: unknown): void;
}

export interface PacketReader {
  /** The packets that end in this message. @throws if it is not of this protocol */
  read(message: Message): Packet[];
  /** Whether a packet has begun and not ended. Only a protocol whose packets can be split has it. */
  readonly midPacket?: boolean;
  /** Forgets such a packet. */
  reset?(): void;
}

/** Clients send `text/plain`, or no type, to spare a preflight. */
const CARRIES_CALLS = /^$|^text\/plain|^multipart\/form-data|^[^;]*(?:json(?:-rpc)?|graphql)\s*(?:;|$)/i;
/** JSON without one of these is no call, and is not parsed. */
const CALL_KEYS = /"(?:operationName|query|persistedQuery|jsonrpc|model)"/;
const MAX_PROBLEM = 300;

/** A request as the protocols look at it. It is read once for all of them. */
export interface Sent {
  readonly request: Request;
  readonly type: string;
  /** Without the query. */
  readonly path: string;
  readonly query: Readonly<Record<string, string>>;
  readonly text: string;
  readonly json: unknown;
}

/** Whether only its body can tell what it calls. */
export function mayCallInBody({ headers, body }: Request): boolean {
  return body.transfer.framing !== 0 && CARRIES_CALLS.test(headers.get('content-type') ?? '');
}

/** Goes by as much of the body as has come. */
export function sentIn(request: Request): Sent {
  const type = request.headers.get('content-type') ?? '';
  const [path = '', search] = request.path.split(/\?(.*)/s);
  const text = mayCallInBody(request) && !/^multipart/i.test(type) ? bodyText(request) : '';
  const query = search ? Object.fromEntries(new URLSearchParams(search)) : {};
  return { request, type, path, query, text, json: CALL_KEYS.test(text) ? parsed(text) : undefined };
}

export function bodyText({ headers, body }: Request | Response): string {
  return decodeText(body.snapshot().bytes, headers.get('content-type'));
}

/** The JSON of a body that has this key in it. Most have not, and are spared the parsing. */
export function jsonWith(key: string, part: Response): unknown {
  const { bytes } = part.body.snapshot();
  return bytes.includes(`"${key}"`) ? parsed(decodeText(bytes, part.headers.get('content-type'))) : undefined;
}

export function parsed(text: string): unknown {
  try {
    return /^\s*[{["]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** A batch as it is, and anything else as a batch of one. */
export function itemsOf(json: unknown): readonly unknown[] {
  return Array.isArray(json) ? json : [json];
}

/** One line for errors as most APIs write them: a text, or an object with `message` and some code. */
export function describeErrors(errors: unknown): string | undefined {
  const all = Array.isArray(errors) ? listOf(errors) : errors ? [errors] : [];
  if (all.length === 0) return undefined;
  const { message, code, type, status, extensions } = membersOf(all[0]);
  const kind = [membersOf(extensions).code, status, code, type]
    .map(textOf)
    .find((each) => !/^(?:error)?$/.test(each));
  const text = [kind, textOf(message) || textOf(all[0])].filter(Boolean).join(': ') || 'error';
  return shortProblem(text) + (all.length > 1 ? ` (and ${all.length - 1} more)` : '');
}

export function shortProblem(text: string): string {
  return text.length > MAX_PROBLEM ? `${text.slice(0, MAX_PROBLEM)}…` : text;
}

export function subprotocolOf({ response }: Flow): string {
  return response?.headers.get('sec-websocket-protocol')?.toLowerCase() ?? '';
}
