// Content as the page edits it: text where that loses nothing, else base64.
import { isUtf8 } from 'node:buffer';
import { SetupError } from '../../base/errors.js';
import { encoderFor } from '../../body/charsets/encode.js';
import { readableText } from '../../views/readable.js';
import type { Encoded, MessageDraft } from '../api.js';

export function encode(bytes: Buffer, contentType?: string): Encoded {
  const readable = readableText(bytes, contentType);
  // The second keeps a byte order mark.
  const readings = readable === undefined ? [] : [readable, bytes.toString()];
  const text = readings.find((reading) => inCharset(reading, contentType)?.equals(bytes));
  return text === undefined
    ? { encoding: 'base64', content: bytes.toString('base64') }
    : { encoding: 'text', content: text };
}

/** The bytes, or text that the charset of `contentType` cannot hold: `body.set` relabels that. */
export function decode({ encoding, content }: Encoded, contentType?: string): Buffer | string {
  if (encoding === 'text') return inCharset(content, contentType) ?? content;
  const digits = content.replace(/\s/g, '').replace(/={1,2}$/, '');
  if (/[^\w+/-]/.test(digits) || digits.length % 4 === 1) throw new SetupError('The content is not base64.');
  return Buffer.from(digits, 'base64');
}

/** What to send on a WebSocket: a string for a text message, bytes for a binary one. */
export function messageData(draft: MessageDraft): Buffer | string {
  const bytes = Buffer.from(decode(draft));
  if (draft.type === 'binary') return bytes;
  if (!isUtf8(bytes)) throw new SetupError('A text message must be UTF-8. Send these bytes as binary.');
  return bytes.toString();
}

function inCharset(text: string, contentType: string | undefined): Buffer | undefined {
  try {
    return encoderFor(contentType)(text);
  } catch {
    return undefined;
  }
}
