import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import { protobufLines } from '../../views/protobuf.js';
import { readableText } from '../../views/readable.js';
import { columns } from './columns.js';
import { cut, widthOf } from './fit.js';
import type { Look } from './look.js';
import { isText } from './measures.js';
import { printable } from './printable.js';

/** The most of a message that a preview shows, however wide the output is. */
const PREVIEW = { textBytes: 512, binaryBytes: 32, protobufBytes: 64 * 1024 };

/** One line for a message. `whole` says whether its preview is all of its text, so that nothing more needs showing. */
export function messageLine(
  message: Message,
  flow: Flow,
  at: number,
  look: Look,
): { line: string; whole: boolean } {
  const { paint } = look;
  const what = message.from === 'client' ? paint.green('→ server   ') : paint.blue('← server   ');
  const how = paint.dim(message.type.padStart(6));
  const { start, room } = columns({ at, id: flow.id, what, size: formatSize(message.size), how }, look);
  const mark = cut(markOf(message), room);
  const { text, whole } = previewOf(message);
  const left = room - widthOf(mark);
  const preview = left > 0 ? cut(text, left) : '';
  const line = start + paint.magenta(mark) + (message.action === 'dropped' ? paint.dim(preview) : preview);
  return { line: line.trimEnd(), whole: whole && preview === text };
}

function markOf({ action, plugins = [], note, event }: Message): string {
  const done = action && (plugins.length > 0 ? `${action} by ${plugins.join(', ')}` : action);
  const name = event?.name === 'message' ? undefined : event?.name;
  return [name, done, note].map((text) => (text ? `[${printable(text)}] ` : '')).join('');
}

function previewOf(message: Message): { text: string; whole: boolean } {
  const { data } = message;
  const fields = message.type === 'grpc' && data.length <= PREVIEW.protobufBytes && protobufLines(data);
  if (fields) return fieldsPreview(fields);
  const start = data.subarray(0, PREVIEW.textBytes);
  if (!isText(message) && !readableText(start, undefined)) {
    const whole = data.length <= PREVIEW.binaryBytes;
    const digits = data.toString('hex', 0, PREVIEW.binaryBytes).replace(/..(?!$)/g, '$& ');
    return { text: whole ? digits : `${digits} …`, whole };
  }
  const whole = data.length <= PREVIEW.textBytes;
  const text = printable(start.toString());
  // The cut may fall inside a character.
  return { text: whole ? text : text.replace(/\ufffd?$/, '…'), whole };
}

/** Nested messages are hard to read on one line, so those do not count as shown. */
function fieldsPreview(lines: Iterable<string>): { text: string; whole: boolean } {
  let text = '';
  let flat = true;
  for (const line of lines) {
    text += `${text && ' '}${line.trimStart()}`;
    flat &&= line !== '}';
    if (text.length > PREVIEW.textBytes)
      return { text: `${printable(text.slice(0, PREVIEW.textBytes))}…`, whole: false };
  }
  return { text: printable(text), whole: flat };
}
