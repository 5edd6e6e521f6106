import { isUtf8 } from 'node:buffer';
import type { StoredMessage } from '../../capture/archive.js';
import { Wanted } from '../../capture/find-text.js';
import type { Flow } from '../../flow/flow.js';
import { isText, previewOf } from '../../views/preview.js';
import { joinLabels } from '../../views/protocols/index.js';
import type { Viewer } from '../../views/viewer.js';
import type { Content, MessageDetail, MessageQuery, MessageRow, Messages, Mode } from '../api.js';
import { contentOf } from './content.js';
import type { FlowIndex } from './flow-index.js';
import type { Transcript } from './transcript.js';

const PREVIEW_CHARACTERS = 300;
/** After this long a search gives what it has, and the cursor to go on from. */
const SLICE_MS = 200;
/** Messages are given their meaning so many at a time, since that goes forwards, and a list may go backwards. */
const BLOCK = { messages: 1000, bytes: 8 * 1024 * 1024 };

export interface Source {
  readonly index: FlowIndex;
  readonly flow: Flow;
  readonly transcript: Transcript;
  readonly viewer: Viewer;
}

export async function listMessages(
  source: Source,
  query: MessageQuery & { limit: number },
): Promise<Messages> {
  const { index, flow, viewer } = source;
  const forward = query.after !== undefined;
  const wanted = query.search ? new Wanted(query.search).regex : undefined;
  const rows: MessageRow[] = [];
  let cursor = query.after ?? query.before ?? Number.MAX_SAFE_INTEGER;
  let deadline: number | undefined;
  let more = false;
  const blockSize = wanted || query.from ? BLOCK.messages : query.limit + 1;
  for (const message of explained(source, cursor, forward, blockSize)) {
    deadline ??= performance.now() + SLICE_MS;
    more = rows.length >= query.limit || performance.now() > deadline;
    if (more) break;
    cursor = message.id;
    if ((query.from ?? message.from) !== message.from) continue;
    await viewer.prepareMessage(flow, message);
    if (!wanted || holds(source, message, wanted)) rows.push(rowOf(source, message));
  }
  if (cursor === Number.MAX_SAFE_INTEGER && !more) cursor = 0;
  return { rows: forward ? rows : rows.reverse(), cursor, more, total: index.messageCount(flow) };
}

export async function messageDetail(
  source: Source,
  found: StoredMessage,
  mode: Mode,
): Promise<MessageDetail> {
  const { flow, transcript, viewer } = source;
  const [message = found] = transcript.explain([found]);
  const { data, original, note } = message;
  await viewer.prepareMessage(flow, message);
  const content = (each: StoredMessage): Content =>
    contentOf({ bytes: each.data, view: viewer.message(flow, each), notes: [note] }, mode);
  return {
    ...content(message),
    data:
      isText(message) && isUtf8(data)
        ? { encoding: 'text', content: data.toString() }
        : { encoding: 'base64', content: data.toString('base64') },
    row: rowOf(source, message),
    original: original ? content({ ...message, data: original, meaning: undefined }) : null,
  };
}

function* explained(source: Source, cursor: number, forward: boolean, size: number): Iterable<StoredMessage> {
  const { index, flow, transcript } = source;
  let [block, bytes]: [StoredMessage[], number] = [[], 0];
  const flush = (): StoredMessage[] => {
    const messages = forward ? transcript.explain(block) : transcript.explain(block.reverse()).reverse();
    [block, bytes] = [[], 0];
    return messages;
  };
  for (const message of index.messagesFrom(flow, cursor, forward ? 1 : -1)) {
    bytes += message.data.length;
    if (block.push(message) >= size || bytes > BLOCK.bytes) yield* flush();
  }
  yield* flush();
}

function holds({ flow, viewer }: Source, message: StoredMessage, wanted: RegExp): boolean {
  const has = (text: string | undefined): boolean => text !== undefined && wanted.test(text);
  return (
    has(`${message.event?.name ?? ''} ${message.data}`) ||
    has(message.meaning?.()?.labels.join()) ||
    has(viewer.decodedMessage(flow, message).view?.json?.())
  );
}

function rowOf({ flow, viewer }: Source, message: StoredMessage): MessageRow {
  const { id, at, from, type, size, action = null, plugins = [], event = null } = message;
  const { labels, problem = null, heartbeat = false, replyTo } = message.meaning?.() ?? {};
  const { view, note } = viewer.decodedMessage(flow, message);
  return {
    ...{ id, at, from, type, size },
    preview: previewOf(message, view).text.replace(/\s+/g, ' ').trim().slice(0, PREVIEW_CHARACTERS),
    ...{ action, plugins: [...plugins], event },
    note: message.note ?? note ?? null,
    ...{ label: joinLabels(labels), problem, heartbeat },
    replyTo: replyTo?.id === undefined ? null : { id: replyTo.id, ms: replyTo.ms },
  };
}
