import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { makeResponse } from '../flow/reply/local-response.js';
import { mediaTypeOf } from './media-types.js';

const STREAMED_FROM = 8 * 1024 * 1024;

/** Nothing, if there is no such file. */
export async function serveFile(file: string, { method }: Request): Promise<Response | undefined> {
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  const headers = { 'Content-Type': mediaTypeOf(file), 'Cache-Control': 'no-cache' };
  if (method === 'HEAD')
    return makeResponse({ headers: { ...headers, 'Content-Length': String(stats.size) } });
  return makeResponse({
    headers,
    body: stats.size < STREAMED_FROM ? await readFile(file) : createReadStream(file),
  });
}
