// Turns rows back into flows and messages.

import type { Transfer } from '../../body/transfer/transfer.js';
import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import type { Digest } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { type Field, Headers } from '../../head/headers.js';
import { parseFields } from '../../http1/fields.js';
import type { StoredMessage } from '../archive.js';
import { StoredFlow, StoredTransfer } from '../stored-flow.js';
import type { Tail } from './bodies.js';
import type { BodyFacts, Facts, RequestFacts } from './schema.js';
import { asBuffer } from './sqlite.js';

/** Selects a `FlowRow` from a capture of this version. CROSS JOIN has the narrow table scanned, and the wide one read only for its matches. */
export function selectFlows(version: number): string {
  const marks = version > 1 ? 'marks' : '(SELECT NULL AS flow, NULL AS marked, NULL AS comment) AS marks';
  return `SELECT id, open, started_at, duration, mocked, kind, facts, request_head, response_head,
    original_request_head, original_response_head, marked, comment
    FROM flows CROSS JOIN details ON details.flow = id LEFT JOIN ${marks} ON marks.flow = id`;
}

export interface FlowRow {
  id: number;
  open: number;
  started_at: number;
  duration: number;
  mocked: number;
  kind: Flow['kind'];
  facts: string;
  request_head: Uint8Array;
  response_head: Uint8Array | null;
  original_request_head: Uint8Array | null;
  original_response_head: Uint8Array | null;
  marked: number | null;
  comment: string | null;
}

export interface MessageRow {
  id: number;
  at: number;
  sender: Message['from'];
  type: Message['type'];
  size: number;
  facts: string | null;
  data: Uint8Array | null;
  original: Uint8Array | null;
}

/** Reads a body's recorded bytes. `tail` names the column of `details` that has the last of them, if one does. */
export type LoadBody = (body: BodyFacts, tail: Tail | undefined) => Buffer;

/** For the parts of a flow that are read only when they are asked for. */
interface Loaders {
  load: LoadBody;
  handshake(id: number): string | undefined;
  loadDigest(flow: Flow): Digest;
}

/** `running` says whether the writer that left the flow open is still at work. */
export function restoreFlow(row: FlowRow, running: boolean, { load, handshake, loadDigest }: Loaders): Flow {
  const { error, tls, request, response, originalRequest, originalResponse, ...facts }: Facts = JSON.parse(
    row.facts,
  );
  const transfer = (body: BodyFacts): Transfer => {
    const asResponse = body.number === response?.body.number ? 'response_tail' : undefined;
    return restoreBody(body, () =>
      load(body, body.number === request.body.number ? 'request_tail' : asResponse),
    );
  };
  const parse = <Part>(id: number | undefined): Part | undefined => {
    const json = id === undefined ? undefined : handshake(id);
    return json === undefined ? undefined : JSON.parse(json);
  };
  const interrupted =
    row.open && !running
      ? new Failure('interrupted', 'The recording stopped while this flow was open.')
      : undefined;
  return new StoredFlow({
    id: row.id,
    kind: row.kind,
    startedAt: row.started_at,
    duration: row.open && running ? undefined : row.duration,
    mocked: row.mocked === 1,
    marked: row.marked === 1,
    comment: row.comment,
    loadDigest,
    loadTls:
      tls && (() => ({ hello: parse(tls.hello), client: parse(tls.client), origin: parse(tls.origin) })),
    error: error ? Failure.restore(error) : interrupted,
    request: restoreRequest(asBuffer(row.request_head), request, transfer(request.body)),
    response: response && restoreResponse(asBuffer(row.response_head), transfer(response.body)),
    originalRequest:
      originalRequest &&
      restoreRequest(asBuffer(row.original_request_head), originalRequest, transfer(originalRequest.body)),
    originalResponse:
      originalResponse &&
      restoreResponse(asBuffer(row.original_response_head), transfer(originalResponse.body)),
    // Last, since Node 20 is ten times slower at adding members to a copy.
    ...facts,
  });
}

export function restoreMessage({
  id,
  at,
  sender,
  type,
  size,
  facts,
  data,
  original,
}: MessageRow): StoredMessage {
  const rest: Pick<Message, 'action' | 'plugins' | 'note' | 'event'> = facts ? JSON.parse(facts) : {};
  const message = { ...rest, id, at, from: sender, type, size, data: asBuffer(data) };
  return rest.action === 'edited' || original ? { ...message, original: asBuffer(original) } : message;
}

function restoreBody({ size, kept, state = 'done', trailers }: BodyFacts, load: () => Buffer): Transfer {
  const fields = trailers === undefined ? undefined : fieldsOf(trailers, 0);
  return new StoredTransfer({
    size,
    whole: kept === undefined,
    state,
    trailers: fields && new Headers(fields),
    load,
  });
}

function restoreRequest(
  head: Buffer,
  { origin: [scheme, host, port] }: RequestFacts,
  transfer: Transfer,
): Request {
  const { line, fields } = splitHead(head);
  const [methodEnd, versionAt] = [line.indexOf(' '), line.lastIndexOf(' HTTP/')];
  const httpVersion = line.slice(versionAt + ' HTTP/'.length).trim();
  return new Request({
    method: line.slice(0, methodEnd),
    origin: { scheme, host, port },
    target: line.slice(methodEnd, versionAt).replace(/^ +| +$/g, ''),
    httpVersion,
    fields,
    transfer,
    raw: undefined,
  });
}

function restoreResponse(head: Buffer, transfer: Transfer): Response {
  const { line, fields } = splitHead(head);
  const [, protocol = '', status, reason = ''] = /^(\S+) +(\d+)[ \t]?(.*)$/s.exec(line) ?? [];
  return new Response({ protocol, status: Number(status), reason, fields, transfer, raw: undefined });
}

function splitHead(head: Buffer): { line: string; fields: Field[] } {
  const text = head.toString('latin1');
  const end = text.indexOf('\n');
  const line = text.slice(0, text[end - 1] === '\r' ? end - 1 : end);
  const fields = fieldsOf(text, end + 1);
  const padded = /^HTTP\/2 | HTTP\/2\.0$/.test(line) && /: [ \t]|[^:][ \t]\r\n/.test(text.slice(end));
  return { line, fields: padded ? fields.map(withBlanks) : fields };
}

/** In HTTP/2 the blanks around a value are part of it. */
function withBlanks(field: Field): Field {
  return { ...field, value: field.line?.slice(field.name.length + ': '.length) ?? field.value };
}

function fieldsOf(text: string, start: number): Field[] {
  // The parser stops only at an empty line, which a damaged file may lack.
  return parseFields(
    /\n\r?\n$/.test(text) ? text : `${text}\r\n\r\n`,
    start,
    'response',
    Number.POSITIVE_INFINITY,
  ).fields;
}
