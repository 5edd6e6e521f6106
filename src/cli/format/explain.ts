// What --detail spells out under a head or a body: the claims of tokens, and the status of a gRPC call.
import type { Headers } from '../../head/headers.js';
import { jwtsIn } from '../../views/jwt.js';
import { grpcStatusIn } from '../../views/protocols/grpc.js';
import { type Row, remark } from './blocks.js';
import { printable } from './printable.js';

const CARRIES_TOKENS = /auth|cookie|token|jwt/i;
const SHOWN = { tokens: 5, lines: 100 };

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
  const status = grpcStatusIn(headers);
  return status ? [remark(printable(`(gRPC status ${status})`))] : [];
}
