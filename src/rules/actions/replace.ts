import { isUtf8 } from 'node:buffer';
import * as z from 'zod/mini';
import { described, mustBe, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Action, Effect } from '../action.js';
import { EVENT_END, LINE_END, type Rewrite, rewriteRecords } from '../body/records.js';
import { regexOf } from '../regex.js';

const TEXT = /^text\/|^[^;]*(?:json|xml|script)\s*(?:;|$)|;\s*charset=/i;
/** Never waited for: these are not text, and many of them never end. */
const NOT_TEXT =
  /^(?:image\/(?!svg)|audio\/|video\/|font\/|multipart\/x-mixed|application\/(?:grpc|connect\+|pdf|[^;]*protobuf))/i;
const LINES = /^application\/(?:(?:x-)?(?:ndjson|jsonl)|stream\+json)/i;
const DECODABLE = /^(?:\s*(?:(?:x-)?gzip|deflate|br|zstd|identity)\s*(?:,|$))*$/i;

export const replace: Action<{ in: 'request' | 'response'; find: string; with: string }> = {
  example: { in: 'response', find: 'live', with: 'test' },
  schema: described(
    object({
      in: z.enum(['request', 'response'], mustBe('"request" or "response"')),
      find: described(text('a regex'), 'A regex.'),
      with: described(z.string(mustBe('a string')), 'What replaces each match.'),
    }),
    'Replaces each match of a regex in a body.',
  ),
  compile(data) {
    const { onRequest, onResponse } = within(['find'], () => replacing(data.find, () => data.with));
    return data.in === 'request' ? { onRequest } : { onResponse };
  },
};

/** @internal Edits both sides. `value` is called only once there is a match. */
export function replacing(find: string, value: () => string): Effect {
  const regex = regexOf(find, 'gs');
  const rewrite: Rewrite = (original) => {
    let read: string | undefined;
    return original.replace(regex, () => (read ??= value()));
  };
  return {
    onRequest: ({ flow }) => edit(flow.request, rewrite),
    onResponse: (_, response) => edit(response, rewrite),
  };
}

async function edit({ headers, body }: Request | Response, rewrite: Rewrite): Promise<void> {
  const type = headers.get('content-type') ?? '';
  // An edit to a range would shift it against the other ranges.
  if (NOT_TEXT.test(type) || headers.has('content-range')) return;
  if (!DECODABLE.test(headers.getAll('content-encoding').join())) return;
  if (/^text\/event-stream/i.test(type)) return body.set(rewriteRecords(body.stream(), EVENT_END, rewrite));
  if (LINES.test(type) && !headers.has('content-length'))
    return body.set(rewriteRecords(body.stream(), LINE_END, rewrite));
  // One that is too large or wrongly labelled still crosses whole.
  const bytes = await body.bytes().catch(() => undefined);
  if (!bytes?.length || !(TEXT.test(type) || (isUtf8(bytes) && !bytes.includes(0)))) return;
  const text = await body.text();
  const edited = text.includes('\0') ? text : rewrite(text);
  if (edited !== text) body.set(edited);
}
