import { DEFAULT_LIMITS } from '../../base/limits.js';
import { decodeAvailable } from '../../body/codings/codings.js';
import type { Transfer } from '../../body/transfer/transfer.js';
import type { Headers } from '../../head/headers.js';
import { StoredTransfer } from '../stored-flow.js';
import { amountOf, listOf, type Members, membersOf, textOf } from './lenient-json.js';
import { bytesOfText } from './text-bytes.js';

/** Firefox saves this much of a body, and does not say that it stopped. */
const FIREFOX_LIMIT = 1024 * 1024;
const BOUNDARY = 'midwire-form-boundary';

/** Adds a Content-Type to `headers` where only `postData` says what the body is. */
export function requestBody(request: Members, headers: Headers): Transfer {
  const post = membersOf(request.postData);
  const params = listOf(post.params).map(membersOf);
  const size = amountOf(request.bodySize) || amountOf(headers.get('content-length'));
  const text = textOf(post.text);
  if (text !== '' || params.length > 0) label(headers, post);
  if (text === '' && params.length > 0) return stored(formOf(params, headers), post, headers, 0);
  // Scripts send strings as UTF-8, whatever charset they name.
  const asSent = !isBase64(post) && Buffer.byteLength(text) === size;
  return stored(asSent ? Buffer.from(text) : bytesIn(post, headers), post, headers, size);
}

export function responseBody(response: Members, headers: Headers, bodiless: boolean): Transfer {
  const content = membersOf(response.content);
  if (textOf(content.text) !== '' && headers.fields.length === 0) label(headers, content);
  const size = amountOf(content.size) ?? amountOf(headers.get('content-length'));
  return stored(bytesIn(content, headers), content, headers, bodiless ? 0 : size);
}

function label(headers: Headers, { mimeType }: Members): void {
  const type = textOf(mimeType);
  if (!headers.has('content-type') && /^[\w.+-]+\/[ -~]+$/.test(type)) headers.set('Content-Type', type);
}

function isBase64({ encoding, _encoding }: Members): boolean {
  return textOf(encoding ?? _encoding).toLowerCase() === 'base64';
}

function bytesIn(content: Members, headers: Headers): Buffer {
  const text = textOf(content.text);
  // Sanitizers replace the text and leave the label.
  if (isBase64(content) && !/[^\w\s+/=-]/.test(text)) return Buffer.from(text, 'base64');
  return bytesOfText(text, headers.get('content-type'));
}

function stored(bytes: Buffer, content: Members, headers: Headers, declared = 0): Transfer {
  const stopped = bytes.length === 0 || [bytes.length, textOf(content.text).length].includes(FIREFOX_LIMIT);
  const cutFrom = amountOf(content._cutFrom) ?? (stopped && declared > bytes.length ? declared : undefined);
  const transfer = new StoredTransfer({
    size: cutFrom ?? bytes.length,
    whole: cutFrom === undefined,
    state: content._incomplete === true ? 'failed' : 'done',
    load: () => bytes,
  });
  transfer.decoded = !isCompressed(bytes, content, headers);
  return transfer;
}

/** The format asks for decoded content, but some proxies save the bytes that they relayed. */
function isCompressed(bytes: Buffer, content: Members, headers: Headers): boolean {
  if (typeof content._compressed === 'boolean') return content._compressed;
  const codings = headers.tokens('content-encoding');
  if (codings.length === 0 || bytes.length === 0 || !isBase64(content)) return false;
  const options = { limit: DEFAULT_LIMITS.decodedBytes, partial: false };
  const decoded = decodeAvailable(bytes, codings, options);
  return decoded.note === undefined && decoded.bytes.length > 0;
}

function formOf(params: readonly Members[], headers: Headers): Buffer {
  if (!headers.has('content-type')) headers.set('Content-Type', 'application/x-www-form-urlencoded');
  const type = headers.get('content-type') ?? '';
  if (!/^\s*multipart\//i.test(type)) return urlEncoded(params, amountOf(headers.get('content-length')));
  const named = /boundary="?([^";]+)/i.exec(type)?.[1];
  if (!named) headers.set('Content-Type', `${type}; boundary=${BOUNDARY}`);
  const delimiter = `--${named ?? BOUNDARY}`;
  return Buffer.from(
    `${params.map((param) => `${delimiter}\r\n${partOf(param)}\r\n`).join('')}${delimiter}--\r\n`,
  );
}

/** Most tools decode params, but Chrome and Safari do not. Content-Length tells which this was. */
function urlEncoded(params: readonly Members[], length: number | undefined): Buffer {
  const pairs = params.map(({ name, value }): [string, string] => [textOf(name), textOf(value)]);
  const verbatim = Buffer.from(pairs.map((pair) => pair.join('=')).join('&'));
  const encoded = verbatim.length === length && !pairs.flat().some((text) => /[^!-~]|&/.test(text));
  return encoded ? verbatim : Buffer.from(new URLSearchParams(pairs).toString());
}

function partOf({ name, value, fileName, contentType }: Members): string {
  const quoted = (text: unknown): string => `"${textOf(text).replace(/["\r\n]/g, encodeURIComponent)}"`;
  const file = fileName ? `; filename=${quoted(fileName)}` : '';
  const type = contentType ? `Content-Type: ${textOf(contentType).replace(/[\r\n]/g, ' ')}\r\n` : '';
  return `Content-Disposition: form-data; name=${quoted(name)}${file}\r\n${type}\r\n${textOf(value)}`;
}
