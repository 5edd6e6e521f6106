import { isUtf8 } from 'node:buffer';
import type { Flow } from '../../flow/flow.js';
import { readableText } from '../../views/readable.js';
import { viewOfMessage } from '../../views/view.js';
import type { Content, MessageDetail, MessageQuery, MessageRow, Messages, Mode } from '../api.js';
import { contentOf } from './content.js';
import type { FlowIndex, NumberedMessage } from './flow-index.js';

const PREVIEW = { characters: 300, hexBytes: 48 };
/** After this long a search gives what it has, and the cursor to go on from. */
const SLICE_MS = 200;

export function listMessages(
  index: FlowIndex,
  flow: Flow,
  query: MessageQuery & { limit: number },
): Messages {
  const forward = query.after !== undefined;
  const deadline = performance.now() + SLICE_MS;
  const wanted = query.search?.toLowerCase();
  const rows: MessageRow[] = [];
  let cursor = query.after ?? query.before ?? Number.MAX_SAFE_INTEGER;
  let more = false;
  for (const message of index.messagesFrom(flow, cursor, forward ? 1 : -1)) {
    more = rows.length >= query.limit || performance.now() > deadline;
    if (more) break;
    cursor = message.id;
    if ((query.from ?? message.from) === message.from && (!wanted || holds(message, wanted)))
      rows.push(rowOf(message));
  }
  if (cursor === Number.MAX_SAFE_INTEGER && !more) cursor = 0;
  return { rows: forward ? rows : rows.reverse(), cursor, more, total: index.messageCount(flow) };
}

export function messageDetail(message: NumberedMessage, mode: Mode): MessageDetail {
  const { type, data, original, note } = message;
  const content = (bytes: Buffer): Content =>
    contentOf({ bytes, view: viewOfMessage({ type, data: bytes }), notes: [note] }, mode);
  const isText = ['text', 'close', 'event'].includes(type) && isUtf8(data);
  return {
    ...content(data),
    data: isText
      ? { encoding: 'text', content: data.toString() }
      : { encoding: 'base64', content: data.toString('base64') },
    original: original ? content(original) : null,
  };
}

function holds({ data, event }: NumberedMessage, wanted: string): boolean {
  return `${event?.name ?? ''} ${data}`.toLowerCase().includes(wanted);
}

function rowOf(message: NumberedMessage): MessageRow {
  const { id, at, from, type, size, action = null, plugins = [], event = null, note = null } = message;
  return {
    id,
    at,
    from,
    type,
    size,
    preview: previewOf(message),
    action,
    plugins: [...plugins],
    event,
    note,
  };
}

function previewOf({ type, data }: NumberedMessage): string {
  const start = data.subarray(0, 4 * PREVIEW.characters);
  let text = ['text', 'close', 'event'].includes(type) ? start.toString() : readableText(start, undefined);
  if (type === 'grpc') {
    const view = viewOfMessage({ type, data });
    if (view.name === 'protobuf') text = firstOf(view.lines);
  }
  text ??= data.toString('hex', 0, PREVIEW.hexBytes).replace(/../g, '$& ');
  return text.replace(/\s+/g, ' ').trim().slice(0, PREVIEW.characters);
}

function firstOf(lines: Iterable<string>): string {
  let text = '';
  for (const line of lines) {
    text += ` ${line.trim()}`;
    if (text.length > PREVIEW.characters) break;
  }
  return text;
}
