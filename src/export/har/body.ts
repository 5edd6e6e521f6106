import { isAscii, isUtf8 } from 'node:buffer';
import { decodeText } from '../../body/charsets/decode.js';
import { bytesOfText } from '../../capture/har/text-bytes.js';
import type { HttpMessage } from '../../flow/http/http-message.js';
import { readableText } from '../../views/readable.js';
import type { Redactor } from '../redact/redactor.js';

/** What `content` and `postData` share. */
interface WrittenBody {
  size: number;
  mimeType: string;
  text: string;
  encoding?: 'base64';
  comment?: string;
  /** Its size on the wire, if only its start is here. */
  _cutFrom?: number;
  /** Whether it broke off, or had not ended. */
  _incomplete?: boolean;
  /** Whether binary content under a Content-Encoding is still in that coding. */
  _compressed?: boolean;
}

export function writeBody({ headers, body }: HttpMessage, redactor: Redactor | undefined): WrittenBody {
  const mimeType = headers.get('content-type') ?? '';
  const { bytes, note } = body.snapshot();
  const { whole, state, size } = body.transfer;
  const incomplete = state !== 'done';
  // Under a coding that is none, such as `utf-8`, the content is often plain text.
  const compressed = (note?.includes('not decoded') ?? false) && readableText(bytes, undefined) === undefined;
  const content = compressed
    ? base64(redactor?.binary(bytes, mimeType) ?? bytes)
    : contentOf(bytes, mimeType, redactor);
  return {
    size: bytes.length,
    mimeType: redactor?.header('content-type', mimeType) ?? mimeType,
    ...content,
    comment: [note, incomplete && 'incomplete'].filter(Boolean).join('; ') || undefined,
    _cutFrom: whole ? undefined : size,
    _incomplete: incomplete || undefined,
    _compressed: content.encoding && headers.has('content-encoding') ? compressed : undefined,
  };
}

/** Hides what can be read in bytes that are not all text, such as an upload, and leaves the rest as it is. */
export function redactBytes(bytes: Buffer, type: string, redactor: Redactor | undefined): Buffer {
  if (!redactor) return bytes;
  const multipart = /^\s*multipart\//i.test(type);
  if (!multipart && readableText(bytes, type) === undefined) return redactor.binary(bytes, type);
  const utf16 = !multipart && bytes.subarray(0, 4).includes(0);
  const encoding = utf16 || isUtf8(bytes) ? 'utf8' : 'latin1';
  const text = utf16 ? decodeText(bytes, type) : bytes.toString(encoding);
  const redacted = redactor.content(text, type);
  if (redacted === text) return bytes;
  return utf16 ? bytesOfText(redacted, type) : Buffer.from(redacted, encoding);
}

/** Text where that gives the same bytes back, else base64. */
function contentOf(
  bytes: Buffer,
  type: string,
  redactor: Redactor | undefined,
): Pick<WrittenBody, 'text' | 'encoding'> {
  const readable = readableText(bytes, type);
  const plain = readable !== undefined && readable.length === bytes.length && isAscii(bytes);
  const candidates = readable === undefined ? [] : [readable, `\ufeff${readable}`];
  const text =
    plain && !/charset=(?!utf-8)/i.test(type)
      ? readable
      : candidates.find((each) => readsBack(each, type, bytes));
  if (text === undefined) return base64(redactBytes(bytes, type, redactor));
  return { text: redactor?.content(text, type) ?? text };
}

/** Text whose UTF-8 has the body's very length is read as that, since scripts send strings so. */
function readsBack(text: string, type: string, bytes: Buffer): boolean {
  const passesForUtf8 = Buffer.byteLength(text) === bytes.length;
  return bytesOfText(text, type).equals(bytes) && (!passesForUtf8 || Buffer.from(text).equals(bytes));
}

function base64(bytes: Buffer): Pick<WrittenBody, 'text' | 'encoding'> {
  return { text: bytes.toString('base64'), encoding: 'base64' };
}
