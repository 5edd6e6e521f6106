import { formatSize } from '../../base/limits.js';
import type { View } from '../../views/view.js';
import { printable } from './printable.js';

/** How much of one body or message is shown. Few people read hex, so there is less of that. */
const SHOWN = { lines: 500, hexLines: 16, characters: 32 * 1024 };

/** A body or message, ready to print but for its colour and indentation. */
export interface Content {
  /** What it is, as in `JSON, 1.2 KiB`. */
  readonly caption: string;
  readonly lines: readonly string[];
  /** Says what was left out, if anything was. */
  readonly rest: string | undefined;
}

export function contentOf(view: View, bytes: number, remarks: readonly string[] = []): Content {
  const size = formatSize(bytes);
  const { lines, whole } = firstLines(view.lines, view.name === 'binary' ? SHOWN.hexLines : SHOWN.lines);
  return {
    caption: printable([`${view.name}, ${size}`, ...remarks, ...(view.note ? [view.note] : [])].join('; ')),
    lines: lines.map((line) => printable(line.replaceAll('\t', '    '))),
    rest: whole ? undefined : `… the rest of ${size} is left out; --json --detail prints it`,
  };
}

function firstLines(all: Iterable<string>, most: number): { lines: string[]; whole: boolean } {
  const lines: string[] = [];
  let room = SHOWN.characters;
  for (const line of all) {
    if (lines.length === most) return { lines, whole: false };
    lines.push(line.slice(0, room));
    room -= line.length;
    if (room < 0) return { lines, whole: false };
  }
  return { lines, whole: true };
}
