// Fits printable, unpainted text into a terminal's columns.
import { isAscii } from '../../head/wire-text.js';

/** Most of what takes two cells: CJK and emoji. U+FE0F widens the symbol before it, so it counts as one. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;
const UNSEEN = /(?!\ufe0f)[\p{Mn}\p{Me}\p{Cf}]/u;

export function widthOf(text: string): number {
  if (isAscii(text)) return text.length;
  let width = 0;
  for (const character of text) width += cells(character);
  return width;
}

/** Keeps the start, and ends with `…` if that is not all. */
export function cut(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${take(text, width - 1).join('')}…`;
}

/** Gives up the query first, then the middle: the host and the last segment say most about a URL. */
export function cutUrl(url: string, width: number): string {
  const [beforeQuery = ''] = url.split('?', 1);
  if (widthOf(beforeQuery) < width || widthOf(url) <= width) return cut(url, width);
  const last = beforeQuery.slice(beforeQuery.lastIndexOf('/'));
  const end = take([...last].reverse(), width >> 1)
    .reverse()
    .join('');
  return `${take(beforeQuery, width - widthOf(end) - 1).join('')}…${end}`;
}

/** Breaks at spaces, or at those that `gaps` matches. A word that is longer than a line is left whole. */
export function wrap(text: string, width: number, gaps = / /): string[] {
  if (widthOf(text) <= width) return [text];
  const lines: string[] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const word of text.split(gaps)) {
    const size = widthOf(word);
    const fits = used + 1 + size <= width;
    lines.push(fits ? `${lines.pop()} ${word}` : word);
    used = fits ? used + 1 + size : size;
  }
  return lines;
}

function take(characters: Iterable<string>, width: number): string[] {
  const taken: string[] = [];
  let used = 0;
  for (const character of characters) {
    used += cells(character);
    if (used > width) break;
    taken.push(character);
  }
  return taken;
}

function cells(character: string): number {
  if (UNSEEN.test(character)) return 0;
  return WIDE.test(character) ? 2 : 1;
}
