import type { Difference, Pair } from './compare.js';

const LINE_WIDTH = 100;
/** Characters shown before the first that differs. */
const LEAD = 30;

/** Up to `count` lines of each side. Long ones are cut to where they start to differ, as minified JSON needs. */
export function excerpt(lines: NonNullable<Difference['body']['lines']>, count: number): Pair<string[]> {
  const cut = (own: string[], other: string[]): string[] =>
    own.slice(0, count).map((line, index) => around(line, other[index] ?? ''));
  return { recorded: cut(lines.recorded, lines.replayed), replayed: cut(lines.replayed, lines.recorded) };
}

function around(line: string, other: string): string {
  if (Math.max(line.length, other.length) <= LINE_WIDTH) return line;
  let same = 0;
  while (same < line.length && line[same] === other[same]) same++;
  const start = Math.max(0, same - LEAD);
  const end = start + LINE_WIDTH;
  return `${start > 0 ? '…' : ''}${line.slice(start, end)}${end < line.length ? '…' : ''}`;
}
