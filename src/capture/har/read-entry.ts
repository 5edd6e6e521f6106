import { amountOf, listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import { FAILURES, Failure, type FailureCode } from '../../flow/failure.js';
import type { MessageType } from '../../flow/message.js';
import type { Timings } from '../../flow/types.js';
import type { StoredMessage } from '../archive.js';
import type { Bodies } from './read-body.js';
import { readRequest, readResponse } from './read-head.js';
import type { EntryRecord } from './restore.js';

/** Browsers' errors that have a code of ours. */
const KNOWN_ERRORS: readonly (readonly [RegExp, FailureCode])[] = [
  [/NAME_NOT_RESOLVED|UNKNOWN_HOST/, 'no-such-host'],
  [/CONNECTION_REFUSED/, 'connection-refused'],
  [/ERR_ABORTED|BINDING_ABORTED|BLOCKED_BY_CLIENT/, 'client-closed'],
];

const TYPES: Readonly<Record<number, MessageType>> = { 2: 'binary', 8: 'close', 9: 'ping', 10: 'pong' };

/** Throws a `BadEntry` if it names no HTTP request. */
export function readEntry(entry: Members, bodies: Bodies): EntryRecord {
  const ours = membersOf(entry._midwire);
  // In our own entries, midwire's notes follow the user's comment.
  const comment = textOf(entry._midwire ? ours.comment : entry.comment);
  const notes = textOf(entry.comment)
    .slice(entry._midwire ? comment.length : 0)
    .split('\n')
    .filter(Boolean);
  const request = readRequest(membersOf(entry.request), notes, bodies);
  const response = readResponse(membersOf(entry.response), request.method, notes, bodies);
  const open = ours.open === true;
  const timings = timingsOf(membersOf(entry.timings));
  const address = textOf(entry.serverIPAddress).replace(/^\[|\]$/g, '');
  const upgraded =
    response?.status === 101 && response.fields.some((pair) => /^upgrade,.*websocket/i.test(pair.join()));
  const webSocket = upgraded || Array.isArray(entry._webSocketMessages) || isWebSocketUrl(entry);
  const relayed = { client: 0, server: 0 };
  if (webSocket) for (const { from, size } of readMessages(entry)) relayed[from] += size;
  return {
    kind: request.origin.scheme === 'tcp' ? 'tcp' : webSocket ? 'websocket' : 'http',
    startedAt: Date.parse(textOf(entry.startedDateTime)) || 0,
    duration: open ? undefined : (amountOf(entry.time) ?? Object.values(timings).reduce((a, b) => a + b, 0)),
    request,
    response,
    error: failureOf(entry, !response && !open)?.toJSON(),
    server: address ? { host: address, port: request.origin.port } : undefined,
    timings,
    notes: [...new Set(notes)],
    editedBy: listOf(ours.editedBy).map(textOf),
    mocked: ours.mocked === true,
    marked: ours.marked === true,
    comment: comment || null,
    relayed,
  };
}

/** WebSocket messages and server-sent events, as Chrome saves them. */
export function* readMessages(entry: Members): Iterable<StoredMessage> {
  let id = 0;
  for (const { type, time, opcode, data, _size, comment } of listOf(entry._webSocketMessages).map(
    membersOf,
  )) {
    if (type === 'error') continue;
    const kind = TYPES[amountOf(opcode) ?? 1] ?? 'text';
    const bytes = Buffer.from(textOf(data), kind === 'binary' ? 'base64' : 'utf8');
    const from = type === 'send' ? 'client' : 'server';
    const size = amountOf(_size) ?? bytes.length;
    yield {
      id: ++id,
      from,
      type: kind,
      data: bytes,
      size,
      at: momentOf(time),
      note: textOf(comment) || undefined,
    };
  }
  for (const { time, eventName, eventId, data } of listOf(entry._eventSourceMessages).map(membersOf)) {
    const bytes = Buffer.from(textOf(data));
    const event = { name: textOf(eventName) || 'message', id: textOf(eventId) || undefined };
    yield {
      id: ++id,
      from: 'server',
      type: 'event',
      data: bytes,
      size: bytes.length,
      at: momentOf(time),
      event,
    };
  }
}

function isWebSocketUrl({ request }: Members): boolean {
  return /^wss?:/i.test(textOf(membersOf(request).url));
}

function momentOf(seconds: unknown): number {
  return Math.round((amountOf(seconds) ?? 0) * 1000);
}

function timingsOf(recorded: Members): Timings {
  const tls = amountOf(recorded.ssl);
  const connect = amountOf(recorded.connect);
  const phases = {
    dns: amountOf(recorded.dns),
    // HAR counts the handshake as part of connecting, though not every tool does.
    connect: connect && tls && connect >= tls ? connect - tls : connect,
    tls,
    send: amountOf(recorded.send),
    wait: amountOf(recorded.wait),
    receive: amountOf(recorded.receive),
    plugins: amountOf(recorded._plugins),
  };
  return Object.fromEntries(Object.entries(phases).filter(([, time]) => time !== undefined));
}

function failureOf(entry: Members, unanswered: boolean): Failure | undefined {
  const response = membersOf(entry.response);
  const error = response._error ?? entry._error ?? response._failureText ?? response._errorMessage;
  const message = textOf(error) || textOf(membersOf(error).message);
  if (message === '' && !unanswered) return undefined;
  const ours = textOf(membersOf(entry._midwire).errorCode);
  const code = isCode(ours) ? ours : KNOWN_ERRORS.find(([pattern]) => pattern.test(message))?.[1];
  return new Failure(code ?? 'recorded-failure', message || 'The HAR holds no response to this request.');
}

function isCode(text: string): text is FailureCode {
  return Object.hasOwn(FAILURES, text);
}
