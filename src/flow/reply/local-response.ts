import { decodeAvailable } from '../../body/codings/codings.js';
import { Transfer } from '../../body/transfer/transfer.js';
import { Response } from '../http/response.js';
import type * as api from '../types.js';
import type { ReplyOptions } from './options.js';

/** The codings that reading a body undoes, here and in `fetch`. */
const UNDONE = /^(?:(?:x-)?gzip|deflate|br|zstd)$/;
/** Bytes that decode this far are in the coding that they claim. */
const PROOF_BYTES = 64 * 1024;

/** A response that no origin sent. */
export function makeResponse({
  status = 200,
  headers = {},
  body,
  json,
  cors = false,
}: ReplyOptions): Response {
  const response = new Response({
    protocol: 'local',
    status: 200,
    reason: 'OK',
    fields: [],
    transfer: Transfer.of(Buffer.alloc(0)),
    raw: undefined,
  });
  response.status = status;
  response.cors = cors;
  for (const [name, values] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    for (const value of [values].flat()) response.headers.append(name, value);
  }
  if (!response.headers.has('content-type')) {
    if (json !== undefined) response.headers.set('Content-Type', 'application/json');
    else if (typeof body === 'string') response.headers.set('Content-Type', 'text/plain; charset=utf-8');
  }
  const content = json === undefined ? body : JSON.stringify(json);
  if (content !== undefined && content !== null) setContent(response, content, 'get' in headers);
  return response;
}

/** A coding in the headers stays if the content is in it. `copied` headers are another message's. */
function setContent(response: Response, content: api.BodyContent, copied: boolean): void {
  const codings = response.headers.tokens('content-encoding');
  response.headers.set('Content-Length', '0');
  response.body.set(content);
  if (codings.length === 0 || typeof content === 'string') return;
  const { transfer } = response.body;
  // A stream cannot be looked into before its head leaves. One from another message is decoded.
  const coded = transfer.state === 'open' ? !copied : mayBeCoded(transfer.kept(), codings);
  if (coded) response.headers.set('Content-Encoding', codings.join(', '));
}

function mayBeCoded(bytes: Buffer, codings: string[]): boolean {
  if (!codings.every((name) => UNDONE.test(name))) return true;
  const { note } = decodeAvailable(bytes, codings, { limit: PROOF_BYTES, partial: false });
  return note === undefined || note.includes('the limit decoded-bytes');
}
