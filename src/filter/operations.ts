// The names of the GraphQL operations that a request runs.
import { isObject } from '../base/json.js';
import { decodeText } from '../body/charsets/decode.js';
import type { Request } from '../flow/http/request.js';

/** Clients send `text/plain`, or no type, to spare a preflight. */
const CARRIES_GRAPHQL = /^$|^text\/plain|^[^;]*(?:json|graphql)\s*(?:;|$)/i;
const STRINGS_AND_COMMENTS = /"""[\s\S]*?(?:"""|$)|"(?:\\.|[^"\\\n])*"?|#.*/g;
const NAMED = /(?:^|\})[\s,]*(?:query|mutation|subscription)\s+([_A-Za-z]\w*)/;

export interface Operations {
  /** One for each, in order. It is empty for one that has no name. */
  readonly names: readonly string[];
  /** Whether they came as an array, which is then answered by one. */
  readonly batch: boolean;
}

/** Whether only its body can tell. */
export function mayCarryOperations({ headers, body }: Request): boolean {
  return body.transfer.framing !== 0 && CARRIES_GRAPHQL.test(headers.get('content-type') ?? '');
}

/** Goes by as much of the body as has come. */
export function operationsOf(request: Request): Operations {
  const type = request.headers.get('content-type');
  const text = mayCarryOperations(request) ? decodeText(request.body.snapshot().bytes, type) : '';
  const sent = /^application\/graphql\s*(;|$)/i.test(type ?? '') ? { query: text } : parsed(text);
  if (Array.isArray(sent)) return { names: sent.map(nameIn), batch: true };
  const query = Object.fromEntries(new URLSearchParams(/\?(.*)/s.exec(request.path)?.[1]));
  return { names: [nameIn({ ...query, ...(isObject(sent) && sent) })], batch: false };
}

function nameIn(operation: unknown): string {
  if (!isObject(operation)) return '';
  const { operationName, query } = operation;
  if (typeof operationName === 'string' && operationName !== '') return operationName;
  return typeof query === 'string' ? (NAMED.exec(query.replace(STRINGS_AND_COMMENTS, ' '))?.[1] ?? '') : '';
}

function parsed(text: string): unknown {
  try {
    return /"(?:operationName|query)"/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
