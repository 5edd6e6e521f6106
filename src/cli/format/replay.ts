// What `midwire replay` prints. The field names of its JSON are public: docs/replay.md lists them.

import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Difference } from '../../replay/compare.js';
import { excerpt } from '../../replay/excerpt.js';
import type { Outcome } from '../../replay/resend.js';
import type { Look } from './look.js';
import { jsonLine, printable } from './printable.js';

export type Tally = Record<Outcome['result'], number>;

interface ReplayFormat {
  outcome(recorded: Flow, outcome: Outcome): string[];
  summary(tally: Tally): string;
}

const INDENT = '      ';
const DETAIL_LINES = 10;

export function replayFormat(flags: { json?: boolean; detail?: boolean }, look: Look): ReplayFormat {
  const count = flags.detail ? DETAIL_LINES : 1;
  if (flags.json) {
    return {
      outcome: (recorded, outcome) => [jsonLine(outcomeObject(recorded, outcome, count))],
      summary: (tally) => jsonLine({ type: 'summary', ...tally }),
    };
  }
  return {
    outcome: (recorded, outcome) => outcomeLines(recorded, outcome, count, look),
    summary: ({ same, different, failed, skipped }) =>
      `${same + different + failed} sent: ${same} same, ${different} different, ${failed} failed; ${skipped} skipped.`,
  };
}

function outcomeObject(recorded: Flow, outcome: Outcome, count: number): object {
  const { method, url } = recorded.originalRequest ?? recorded.request;
  const head = { type: 'replay', id: recorded.id, method, url, result: outcome.result };
  if (outcome.result === 'skipped') return { ...head, reason: outcome.reason };
  if (outcome.result === 'failed') return { ...head, status: null, error: outcome.error.toJSON() };
  const { status, grpcStatus = null, body } = outcome;
  const lines = body.lines ? { first: body.lines.first, ...excerpt(body.lines, count) } : null;
  return {
    ...head,
    status: status.replayed,
    recordedStatus: status.recorded,
    grpcStatus,
    body: { ...body, offset: body.offset ?? null, lines },
    error: null,
  };
}

function outcomeLines(recorded: Flow, outcome: Outcome, count: number, look: Look): string[] {
  const { paint } = look;
  const { method, url } = recorded.originalRequest ?? recorded.request;
  const style = { same: paint.green, different: paint.yellow, failed: paint.red, skipped: paint.dim };
  const result = style[outcome.result](outcome.result.padEnd(9));
  const head = `${`#${recorded.id}`.padEnd(5)} ${result} ${paint.bold(printable(method))} ${printable(url)}`;
  if (outcome.result === 'skipped') return [`${head}  ${paint.dim(outcome.reason)}`];
  if (outcome.result === 'failed') {
    const { message, code, blame, hint } = outcome.error;
    const why = paint.red(`${printable(message)} (${code}; blame: ${blame})`);
    return [head, INDENT + why, INDENT + paint.dim(hint)];
  }
  const diff = diffLines(outcome.body, count, look).map((line) => INDENT + line);
  return [`${head}  ${statusText(outcome)}, ${bodyText(outcome.body)}`, ...diff];
}

function statusText({ status: { recorded, replayed }, grpcStatus: grpc }: Difference): string {
  const http = recorded === replayed ? `${replayed}` : `${recorded ?? 'no response'} → ${replayed}`;
  return grpc ? `${http}, ${printable(`grpc-status ${grpc.recorded} → ${grpc.replayed ?? 'none'}`)}` : http;
}

function bodyText({ same, partial, sizes, offset, lines }: Difference['body']): string {
  const common = Math.min(sizes.recorded, sizes.replayed);
  if (same && !partial) return 'same body';
  if (same) return common > 0 ? `same body in the first ${formatSize(common)}` : 'body not compared';
  const place = lines ? `line ${lines.first}` : `byte ${offset}`;
  return `body differs at ${place} (${formatSize(sizes.recorded)} → ${formatSize(sizes.replayed)})`;
}

function diffLines({ lines }: Difference['body'], count: number, { paint }: Look): string[] {
  if (!lines) return [];
  const shown = excerpt(lines, count);
  const side = (name: 'recorded' | 'replayed', sign: string, style: (text: string) => string): string[] => {
    const more = lines[name].length - count;
    const marked = shown[name].map((line) => style(`${sign} ${printable(line)}`));
    return count > 1 && more > 0 ? [...marked, paint.dim(`${sign} … ${more} more`)] : marked;
  };
  return [...side('recorded', '-', paint.red), ...side('replayed', '+', paint.green)];
}
