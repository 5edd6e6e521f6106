// Turns requests and responses, from either version, into header blocks for node:http2.
import { codeOf, messageOf } from '../base/errors.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { type Field, Headers, isToken } from '../head/headers.js';
import { hostField } from '../head/url.js';
import { valueIn } from './incoming.js';

type OutgoingBlock = Record<string, string | string[]>;

/** RFC 9113 §8.2.2: these belong to an HTTP/1 connection, and make an HTTP/2 message malformed. */
const CONNECTION_FIELDS = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
  'http2-settings',
];
/** The highest status that node:http2 will send. */
export const MAX_STATUS = 599;

export function requestBlock(request: Request): OutgoingBlock {
  const { http2, fields: received } = request.received;
  const host = valueIn(request.headers.fields, 'host');
  const sameHost = http2 && host === valueIn(received, 'host');
  const values: Record<string, string> = {
    ':method': request.method,
    ':authority':
      (sameHost ? valueIn(http2.pseudo, ':authority') : undefined) ?? host ?? hostField(request.origin),
    ':scheme': (http2 && !request.redirected && valueIn(http2.pseudo, ':scheme')) || request.origin.scheme,
    ':path': request.target,
  };
  const block: OutgoingBlock = Object.create(null);
  // Their order tells clients apart, so it is kept.
  for (const name of http2?.pseudo.map(({ key }) => key) ?? Object.keys(values))
    block[name] = values[name] ?? '';
  const fields = withTrueLength(request);
  return addFields(block, http2?.sentHost ? fields : fields.filter(({ key }) => key !== 'host'));
}

export function responseBlock(response: Response, bodiless: boolean): OutgoingBlock {
  const block: OutgoingBlock = Object.create(null);
  block[':status'] = String(Math.min(response.status, MAX_STATUS));
  if (!bodiless) return addFields(block, withTrueLength(response));
  const { fields } = response.headers;
  const mayHaveLength = response.status >= 200 && response.status !== 204 && response.status !== 205;
  return addFields(
    block,
    mayHaveLength ? fields : fields.filter(({ key, value }) => key !== 'content-length' || value === '0'),
  );
}

export function trailerBlock(trailers: Headers | undefined): OutgoingBlock {
  return addFields(Object.create(null), trailers?.fields ?? []);
}

/** Node 20 refuses a repeat of some fields. RFC 9110 §5.3 lets their values be joined instead. */
export function sendBlock<T>(block: OutgoingBlock, send: (block: OutgoingBlock) => T): T {
  try {
    return send(block);
  } catch (error) {
    const name = codeOf(error) === 'ERR_HTTP2_HEADER_SINGLE_VALUE' && /"(.+?)"/.exec(messageOf(error))?.[1];
    if (!name) throw error;
    const keys = Object.keys(block).filter((key) => key.toLowerCase() === name);
    const joined = [...new Set(keys.flatMap((key) => block[key] ?? []))].join(', ');
    if (joined === block[name] && keys.length === 1) throw error;
    for (const key of keys.slice(1)) delete block[key];
    block[name] = joined;
    return sendBlock(block, send);
  }
}

/** A wrong length would get the stream reset. */
function withTrueLength({ headers, body, received }: Request | Response): readonly Field[] {
  const declared = headers.getAll('content-length');
  const { framing } = body.transfer;
  const asReceived = body.transfer === received.transfer && !received.raw;
  const length =
    typeof framing === 'number' ? String(framing) : asReceived && valueIn(received.fields, 'content-length');
  if (declared.length === 0 || (declared.length === 1 && declared[0] === length)) return headers.fields;
  const mended = new Headers(headers.fields);
  if (length) mended.set('content-length', length);
  else mended.delete('content-length');
  return mended.fields;
}

function addFields(block: OutgoingBlock, fields: readonly Field[]): OutgoingBlock {
  const hopByHop = new Headers(fields).tokens('connection');
  let lastKey = '';
  let slot = '';
  for (const { key, value, line } of fields) {
    if (CONNECTION_FIELDS.includes(key) || (key === 'te' ? value !== 'trailers' : hopByHop.includes(key)))
      continue;
    if (line !== undefined && !isToken(key)) continue;
    if (key !== lastKey) slot = freeSlot(block, key);
    lastKey = key;
    const text = line === undefined ? value : value.replace(/[\r\0]/g, ' ');
    const earlier = block[slot];
    block[slot] = earlier === undefined ? text : [earlier, text].flat();
  }
  return block;
}

/**
 * Node takes fields as an object, which would pull a repeated name's values together. It lower-cases
 * the keys, though, so another spelling of the name keeps a later value in its own place.
 */
function freeSlot(block: OutgoingBlock, key: string): string {
  let slot = key;
  for (let upper = 1; slot in block && upper <= key.length; upper++) {
    slot = key.slice(0, upper).toUpperCase() + key.slice(upper);
  }
  return slot;
}
