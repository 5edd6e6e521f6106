import * as z from 'zod/mini';
import { described, mustBe, object, text, wholeNumber } from '../../base/check.js';
import { isObject, stringify } from '../../base/json.js';
import { Mistake, within } from '../../base/mistake.js';
import { withUtf8Charset } from '../../body/charsets/decode.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { makeResponse } from '../../flow/reply/local-response.js';
import type { Action } from '../action.js';
import { answerPart, matchesInBatch } from '../body/batch.js';
import type { RuleFiles } from '../files.js';
import { serveFile } from '../serve-file.js';
import { HEADER_VALUES, type HeaderValues, headerSetter } from './headers.js';

/** It has at most one of `body`, `json`, `file` and `base64`. */
export interface Reply {
  /** Default: 200. */
  status?: number;
  headers?: HeaderValues;
  /** Sent as UTF-8, and as `text/plain` unless `headers` name another type. */
  body?: string;
  json?: unknown;
  /** Read anew for each request. Its extension gives the type. */
  file?: string;
  /** Any bytes. */
  base64?: string;
}

const CONTENTS = ['body', 'json', 'file', 'base64'] as const;

export const reply: Action<Reply> = {
  example: { status: 500, json: { error: 'down' } },
  schema: described(
    object(
      {
        status: z.optional(wholeNumber(200, 999)),
        headers: z.optional(HEADER_VALUES),
        body: z.optional(z.string(mustBe('a string (other values go in json)'))),
        json: z.optional(z.unknown()),
        file: z.optional(text("a file's path")),
        base64: z.optional(
          z.string(mustBe('a string')).check(z.regex(/^[\w+/\s-]*={0,2}\s*$/, mustBe('base64'))),
        ),
      },
      { statusCode: 'status', code: 'status', text: 'body', data: 'json', path: 'file' },
    ),
    "Answers in the origin's place.",
  ),
  compile(data, files) {
    const [first, second] = CONTENTS.filter((name) => data[name] !== undefined);
    if (second) throw new Mistake([second], `cannot stand beside ${first}: a reply has one body.`);
    const setHeaders = within(['headers'], () => headerSetter(data.headers ?? {}, 'response'));
    const respond =
      data.file === undefined ? fixedResponse(data) : fileResponse(data.file, data.status, files);
    const result = isObject(data.json) && (data.status ?? 200) === 200 ? stringify(data.json) : undefined;
    return {
      preflight: 'answer',
      async onRequest(turn) {
        const inBatch = result === undefined ? undefined : await matchesInBatch(turn);
        if (result && inBatch?.includes(false)) return answerPart(turn, inBatch, result);
        const response = await respond(turn.flow.request);
        if (inBatch) response.body.set(`[${inBatch.map(() => result).join(',')}]`);
        setHeaders(response.headers, turn);
        if (data.body) labelCharset(response, data.body);
        return response;
      },
    };
  },
};

function fixedResponse({ status, body, json, base64 }: Reply): () => Response {
  const type = json === undefined ? body !== undefined && 'text/plain; charset=utf-8' : 'application/json';
  const bytes =
    base64 === undefined
      ? Buffer.from(body ?? (json === undefined ? '' : stringify(json)))
      : Buffer.from(base64, 'base64');
  return () => makeResponse({ status, headers: type ? { 'Content-Type': type } : {}, body: bytes });
}

/** A browser would read a page without a charset as Latin-1. */
function labelCharset({ headers }: Response, body: string): void {
  const type = headers.get('content-type');
  if (type) headers.set('Content-Type', withUtf8Charset(type, body));
}

function fileResponse(
  file: string,
  status: number | undefined,
  files: RuleFiles,
): (request: Request) => Promise<Response> {
  const { path, isFolder } = within(['file'], () => files.name(file));
  if (isFolder) throw new Mistake(['file'], 'is a folder. To answer from one, use mapLocal.');
  return async (request) => {
    const response =
      files.mayServe(path, path) && (await serveFile(path, request, { ranges: (status ?? 200) === 200 }));
    if (!response) throw new Error(`it cannot serve ${path}.`);
    if (response.status === 200) response.status = status ?? 200;
    return response;
  };
}
