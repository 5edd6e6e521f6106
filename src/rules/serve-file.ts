import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { makeResponse } from '../flow/reply/local-response.js';
import { mediaTypeOf } from './media-types.js';

const STREAMED_FROM = 8 * 1024 * 1024;

interface Range {
  readonly start: number;
  /** Included. */
  readonly end: number;
}

/** Nothing, if there is no such file. Without `ranges`, it is sent whole whatever is asked for. */
export async function serveFile(
  file: string,
  request: Request,
  { ranges = true } = {},
): Promise<Response | undefined> {
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  const { size } = stats;
  const range = ranges ? rangeAsked(request, size) : undefined;
  if (range && range.start > range.end)
    return makeResponse({ status: 416, headers: { 'Content-Range': `bytes */${size}` } });
  const headers = {
    'Content-Type': mediaTypeOf(file),
    ...(ranges && { 'Accept-Ranges': 'bytes' }),
    ...(range && { 'Content-Range': `bytes ${range.start}-${range.end}/${size}` }),
  };
  const length = range ? range.end - range.start + 1 : size;
  const status = range ? 206 : 200;
  if (request.method === 'HEAD')
    return makeResponse({ headers: { ...headers, 'Content-Length': String(size) } });
  const content = createReadStream(file, range);
  return makeResponse({
    status,
    headers,
    body: length < STREAMED_FROM ? Buffer.concat(await content.toArray()) : content,
  });
}

/** RFC 9110 §14.1.2. Several ranges may be answered with the whole, as must one that depends on a validator. */
function rangeAsked({ method, headers }: Request, size: number): Range | undefined {
  const [, first = '', last = ''] = /^bytes=\s*(\d*)-(\d*)\s*$/i.exec(headers.get('range') ?? '') ?? [];
  if (method !== 'GET' || headers.has('if-range') || first + last === '') return undefined;
  if (first === '') return { start: Math.max(0, size - Number(last)), end: size - 1 };
  if (last !== '' && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: Math.min(last === '' ? size : Number(last), size - 1) };
}
