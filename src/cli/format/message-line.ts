import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import { previewOf } from '../../views/preview.js';
import { joinLabels } from '../../views/protocols/index.js';
import type { Viewer } from '../../views/viewer.js';
import { columns } from './columns.js';
import { cut, widthOf } from './fit.js';
import type { Look } from './look.js';
import { printable } from './printable.js';
import { formatDuration } from './units.js';

/** One line for a message. `whole` says whether its preview is all of its text, so that nothing more needs showing. */
export function messageLine(
  message: Message,
  flow: Flow,
  at: number,
  look: Look,
  viewer: Viewer,
): { line: string; whole: boolean } {
  const { paint } = look;
  const what = message.from === 'client' ? paint.green('→ server   ') : paint.blue('← server   ');
  const meaning = message.meaning?.();
  const how = paint.dim((meaning?.heartbeat ? 'ping' : message.type).padStart(6));
  const { start, room } = columns({ at, id: flow.id, what, size: formatSize(message.size), how }, look);
  const { view, note } = viewer.decodedMessage(flow, message);
  const mark = cut(markOf(message, note), room);
  const { text, whole } = previewOf(message, view);
  const left = room - widthOf(mark);
  const preview = left > 0 ? cut(printable(text), left) : '';
  const marked = (meaning?.problem ? paint.red : paint.magenta)(mark);
  const line = start + marked + (message.action === 'dropped' ? paint.dim(preview) : preview);
  return { line: line.trimEnd(), whole: whole && preview === printable(text) };
}

function markOf(
  { action, plugins = [], note, event, meaning }: Message,
  viewNote: string | undefined,
): string {
  const { labels, replyTo, problem } = meaning?.() ?? {};
  const done = action && (plugins.length > 0 ? `${action} by ${plugins.join(', ')}` : action);
  const label = joinLabels(labels) ?? (event?.name === 'message' ? undefined : event?.name);
  const reply = replyTo && `reply after ${formatDuration(replyTo.ms)}`;
  return [label, reply, problem, done, note ?? viewNote]
    .map((text) => (text ? `[${printable(text)}] ` : ''))
    .join('');
}
