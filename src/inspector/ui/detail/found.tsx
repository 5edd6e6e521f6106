import { visible } from '../base/format.js';
import { landing } from '../base/state.js';
import { findMatches } from '../content/find-box.js';
import { cut } from '../content/highlight.js';

/** Captured text, with the matches of the search that led here marked. */
export function Found({ text }: { text: string }) {
  const matches = findMatches(text, landing.value?.search ?? '').slice(0, 100);
  return cut(0, text.length, matches).map(({ start, end, kind }) =>
    kind ? <mark key={start}>{visible(text.slice(start, end))}</mark> : visible(text.slice(start, end)),
  );
}
