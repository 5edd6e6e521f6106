// What --detail spells out under a head or a body: the claims of tokens, and the status of a gRPC call.
import { unescape as percentDecode } from 'node:querystring';
import type { Headers } from '../../head/headers.js';
import { jwtsIn } from '../../views/jwt.js';
import { type Row, remark } from './blocks.js';
import { printable } from './printable.js';

const CARRIES_TOKENS = /auth|cookie|token|jwt/i;
const SHOWN = { tokens: 5, lines: 100 };

/** In the order of their numbers. */
const GRPC_STATUSES = `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS
  PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL
  UNAVAILABLE DATA_LOSS UNAUTHENTICATED`.split(/\s+/);

export function explainFields(headers: Headers | undefined): Row[] {
  if (!headers) return [];
  const carriers = [...headers].filter(([name]) => CARRIES_TOKENS.test(name));
  return [...carriers.flatMap(([name, value]) => tokenRows(value, name)), ...grpcStatusRows(headers)];
}

export function tokenRows(text: string, place: string): Row[] {
  const jwts = jwtsIn(text);
  const rows = jwts
    .slice(0, SHOWN.tokens)
    .flatMap(({ token, lines, note }) => [
      remark(printable(`(JWT …${token.slice(-8)} in ${place}; ${note})`)),
      ...lines.slice(0, SHOWN.lines).map((line): Row => ({ role: 'plain', text: `  ${printable(line)}` })),
      ...(lines.length > SHOWN.lines ? [remark('… the rest of its claims is left out')] : []),
    ]);
  const more = jwts.length - SHOWN.tokens;
  return more > 0 ? [...rows, remark(printable(`(${more} more in ${place})`))] : rows;
}

function grpcStatusRows(headers: Headers): Row[] {
  const name = GRPC_STATUSES[Number.parseInt(headers.get('grpc-status') ?? '', 10)];
  if (!name) return [];
  const message = percentDecode(headers.get('grpc-message') ?? '');
  return [remark(printable(`(gRPC status ${name}${message && message !== name ? `: ${message}` : ''})`))];
}
