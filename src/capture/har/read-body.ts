import { amountOf, listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { decodeAvailable } from '../../body/codings/codings.js';
import type { Headers } from '../../head/headers.js';
import type { BodyRecord } from './restore.js';
import { bytesOfText } from './text-bytes.js';

export interface KeptBody {
  readonly piece: number | undefined;
  readonly length: number;
}

/** Where the bodies of a HAR go. */
export interface Bodies {
  keep(bytes: Buffer): KeptBody;
  /** The body of a `content` or `postData` that names a file for it. */
  attached(content: Members): KeptBody | 'missing' | undefined;
}

/** Firefox saves this much of a body, and does not say that it stopped. */
const FIREFOX_LIMIT = 1024 * 1024;
/** No coding takes more than this to say that a body is empty. */
const CODED_NOTHING = 32;
const BOUNDARY = 'midwire-form-boundary';

/** Adds a Content-Type to `headers` where only `postData` says what the body is. */
export function requestBody(request: Members, headers: Headers, bodies: Bodies): BodyRecord {
  const post = membersOf(request.postData);
  const params = listOf(post.params).map(membersOf);
  const chunked = headers.has('transfer-encoding') && post.text === undefined && request.bodySize !== 0;
  const size =
    amountOf(request.bodySize) || amountOf(headers.get('content-length')) || (chunked ? 'unknown' : 0);
  const text = textOf(post.text);
  const attached = bodies.attached(post);
  if (text !== '' || params.length > 0 || attached) label(headers, post);
  if (typeof attached === 'object') return inFile(attached);
  if (text === '' && params.length > 0) return stored(formOf(params, headers), post, headers, 0, bodies);
  // Scripts send strings as UTF-8, whatever charset they name.
  const asSent = !isBase64(post) && Buffer.byteLength(text) === size;
  const bytes = asSent ? Buffer.from(text) : bytesIn(post, headers);
  return stored(bytes, post, headers, attached ? size || 'unknown' : size, bodies);
}

/** `bodiless` says that the method or status rules a body out. */
export function responseBody(
  response: Members,
  headers: Headers,
  bodiless: boolean,
  bodies: Bodies,
): BodyRecord {
  const content = membersOf(response.content);
  const attached = bodies.attached(content);
  if ((textOf(content.text) !== '' || attached) && headers.fields.length === 0) label(headers, content);
  if (typeof attached === 'object') return inFile(attached);
  const size = bodiless ? 0 : declaredSize(response, headers) || (attached ? 'unknown' : 0);
  return stored(bytesIn(content, headers), content, headers, size, bodies);
}

/** Tools write a size of 0 also for a body that they did not get, so the head counts too. */
function declaredSize(response: Members, headers: Headers): number | 'unknown' {
  const { size, text } = membersOf(response.content);
  const [declared, length] = [amountOf(size), amountOf(headers.get('content-length'))];
  // Browsers never read the body of a redirect, so no HAR of theirs could be replayed without this.
  const redirect = /^30[12378]$/.test(textOf(response.status)) && headers.has('location');
  if (declared || redirect) return declared ?? 0;
  if (length !== undefined)
    return headers.has('content-encoding') && length <= CODED_NOTHING && declared === 0 ? 0 : length;
  return declared === 0 || (text === '' && size === undefined) ? 0 : 'unknown';
}

function inFile({ piece, length }: KeptBody): BodyRecord {
  return { piece, size: length, whole: true, state: 'done', decoded: true };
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
  return pollyBytes(text, content, headers) ?? bytesOfText(text, headers.get('content-type'));
}

/** Polly.js writes a binary or compressed body as a JSON list of its chunks, in base64 or, earlier, in hex. */
function pollyBytes(text: string, content: Members, headers: Headers): Buffer | undefined {
  const inHex = content._isBinary === true || (headers.has('content-encoding') && text.startsWith('["1f8b'));
  if (!inHex && !isBase64(content)) return undefined;
  const chunks = /^\[".*"\]$/s.test(text) ? text.slice(2, -2).split(/", ?"/) : inHex && [text];
  if (!chunks || chunks.some((chunk) => (inHex ? /[^\da-f]/i : /[^\w+/=-]/).test(chunk))) return undefined;
  return Buffer.concat(chunks.map((chunk) => Buffer.from(chunk, inHex ? 'hex' : 'base64')));
}

function stored(
  bytes: Buffer,
  content: Members,
  headers: Headers,
  declared: number | 'unknown',
  bodies: Bodies,
): BodyRecord {
  const stopped = bytes.length === 0 || [bytes.length, textOf(content.text).length].includes(FIREFOX_LIMIT);
  const lacking = declared === 'unknown' ? bytes.length === 0 : stopped && declared > bytes.length;
  const cutFrom = amountOf(content._cutFrom) ?? (lacking ? Number(declared) || 0 : undefined);
  return {
    piece: bodies.keep(bytes).piece,
    size: cutFrom ?? bytes.length,
    whole: cutFrom === undefined,
    state: content._incomplete === true ? 'failed' : 'done',
    decoded: !isCompressed(bytes, content, headers),
  };
}

/** The format asks for decoded content, but some proxies save the bytes that they relayed. */
function isCompressed(bytes: Buffer, content: Members, headers: Headers): boolean {
  if (typeof content._compressed === 'boolean') return content._compressed;
  const codings = headers.tokens('content-encoding');
  if (
    codings.length === 0 ||
    bytes.length === 0 ||
    !(isBase64(content) || content._isBinary || bytes[0] === 0x1f)
  )
    return false;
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
