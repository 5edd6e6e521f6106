// A message on one line, for the terminal and the inspector alike.
import type { Message } from '../flow/message.js';
import { compact } from './json.js';
import { readableText } from './readable.js';
import type { View } from './types.js';

/** `shortBytes` of binary content get their hex, though they may read as text too. */
const SHOWN = { characters: 512, hexBytes: 32, shortBytes: 8 };

export interface Preview {
  readonly text: string;
  /** Whether that is all of it, so that nothing more needs showing. */
  readonly whole: boolean;
}

/** Whether its content is UTF-8 by definition. */
export function isText({ type }: Pick<Message, 'type'>): boolean {
  return type === 'text' || type === 'close' || type === 'event';
}

/** `decoded` is the view that a protocol, a binary format or a plugin gave, if one did. */
export function previewOf(message: Message, decoded: View | undefined): Preview {
  if (!decoded) return rawPreview(message);
  const json = decoded.json?.();
  if (json === undefined) return linesPreview(decoded.lines);
  const gist = decoded.gist?.() ?? json;
  const { text, whole } = shortened(
    compact(gist.slice(0, 8 * SHOWN.characters)),
    gist.length <= 8 * SHOWN.characters,
  );
  return { text, whole: whole && gist === json };
}

function rawPreview(message: Message): Preview {
  const { data } = message;
  const start = data.subarray(0, SHOWN.characters);
  const readable = isText(message) || Boolean(readableText(start, undefined));
  if (readable && (isText(message) || data.length > SHOWN.shortBytes)) {
    const whole = data.length <= SHOWN.characters;
    // The cut may fall inside a character.
    return { text: whole ? start.toString() : start.toString().replace(/\ufffd?$/, '…'), whole };
  }
  const whole = data.length <= SHOWN.hexBytes;
  const digits = data.toString('hex', 0, SHOWN.hexBytes).replace(/..(?!$)/g, '$& ');
  return { text: `${digits}${readable ? ` "${data}"` : ''}${whole ? '' : ' …'}`, whole };
}

/** Nested content is hard to read on one line, so that does not count as shown. */
function linesPreview(lines: Iterable<string>): Preview {
  let text = '';
  let flat = true;
  for (const line of lines) {
    text += `${text && ' '}${line.trimStart()}`;
    flat &&= line !== '}';
    if (text.length > SHOWN.characters) break;
  }
  return text.length > SHOWN.characters ? shortened(text, false) : { text, whole: flat };
}

function shortened(text: string, whole: boolean): Preview {
  return whole && text.length <= SHOWN.characters
    ? { text, whole }
    : { text: `${text.slice(0, SHOWN.characters)}…`, whole: false };
}
