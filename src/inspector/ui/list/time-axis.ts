import type { Row } from '../../api.js';
import { sumOfPhases } from '../base/phases.js';

/** Gives the place of a moment, from 0 to 100. */
export type Axis = (epochMs: number) => number;

/** When a flow began and ended, with the dialling that came before it. An open flow has no end. */
export function spanOf(row: Row): { start: number; end: number } {
  if (row.duration === null) return { start: row.startedAt, end: Infinity };
  const end = row.startedAt + row.duration;
  return { start: Math.min(row.startedAt, end - sumOfPhases(row)), end };
}

/**
 * An axis that fits these rows. Widths are true to time, and only idle gaps are shortened, since a coffee
 * break would otherwise squeeze every bar to a line. An open flow reaches to the axis' end.
 */
export function timeAxis(rows: Row[]): Axis {
  const spans = rows
    .map(spanOf)
    .map(({ start, end }) => ({ start, end: end === Infinity ? start + 1 : end }));
  spans.sort((a, b) => a.start - b.start);
  const busy: { start: number; end: number }[] = [];
  for (const span of spans) {
    const last = busy.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else busy.push(span);
  }
  const longestGap = busy.reduce((sum, { start, end }) => sum + end - start, 0) / (4 * busy.length);
  const elapsed = (time: number) =>
    busy.reduce((sum, { start, end }, index) => {
      const gap = Math.min(longestGap, (busy[index + 1]?.start ?? Infinity) - end);
      return sum + Math.max(0, Math.min(time, end + gap) - start);
    }, 0);
  const whole = elapsed(Infinity) || 1;
  return (time) => (elapsed(time) / whole) * 100;
}
