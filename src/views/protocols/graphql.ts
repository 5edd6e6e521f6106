// GraphQL over HTTP: in a body, a batch, an upload or the URL, also as a persisted query.
import { isMembers, listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import type { Packet } from '../../flow/meaning.js';
import { isQuery } from '../graphql-query.js';
import { partsOf } from '../multipart.js';
import { describeErrors, itemsOf, jsonWith, type Protocol, parsed, type Sent } from './protocol.js';

const STRINGS_AND_COMMENTS = /"""[\s\S]*?(?:"""|$)|"(?:\\.|[^"\\\n])*"?|#.*/g;
const NAMED = /(?:^|\})[\s,]*(?:query|mutation|subscription)\s+([_A-Za-z]\w*)/;
const SHOWN_HASH = 8;

export const graphql: Protocol = {
  name: 'GraphQL',
  call(sent) {
    const body = bodyOf(sent);
    const batch = Array.isArray(body);
    const inUrl = { ...sent.query, extensions: parsed(sent.query.extensions ?? '') };
    const operations = batch ? body.map(membersOf) : [{ ...inUrl, ...membersOf(body) }];
    const names = operations.map(nameOf);
    if (!names.some(Boolean) && !operations.some(({ query }) => isQuery(textOf(query)))) return undefined;
    return { names, batch, problemIn: (response) => problemIn(jsonWith('errors', response)) };
  },
  open(_, { event, data }) {
    const read = ({ data: each }: { data: Buffer }): Packet[] => [
      { problem: problemIn(parsed(each.toString())) },
    ];
    // As graphql-sse names the events that hold results.
    return event?.name === 'next' && /^\{\s*"(?:data|errors)"/.test(data.toString('latin1', 0, 20))
      ? { read }
      : undefined;
  },
};

/** Empty for an operation that has no name. */
export function nameOf({ operationName, query, extensions }: Members): string {
  if (typeof operationName === 'string' && operationName !== '') return operationName;
  if (typeof query === 'string') return NAMED.exec(query.replace(STRINGS_AND_COMMENTS, ' '))?.[1] ?? '';
  const hash = textOf(membersOf(membersOf(extensions).persistedQuery).sha256Hash);
  return hash && `persisted ${hash.slice(0, SHOWN_HASH)}`;
}

/** Of a result, or a batch of them. */
export function problemIn(results: unknown): string | undefined {
  return describeErrors(itemsOf(results).flatMap((result) => listOf(membersOf(result).errors)));
}

function bodyOf({ request, type, text, json }: Sent): unknown {
  if (/^application\/graphql\s*(?:;|$)/i.test(type)) return { query: text };
  if (!/^multipart\//i.test(type)) return isMembers(json) || Array.isArray(json) ? json : undefined;
  // An upload has its operations in its first part.
  const [first] = partsOf(request.body.snapshot().bytes.subarray(0, 1024 * 1024), type) ?? [];
  return first?.fields.some((field) => /name="?operations\b/.test(field)) && parsed(first.content.toString());
}
