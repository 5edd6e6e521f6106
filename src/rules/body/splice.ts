// Makes edits to a text in the bytes that it was read from, so that no byte outside them changes.
import { isUtf8 } from 'node:buffer';
import { decodeAs, readingOf } from '../../body/charsets/decode.js';
import { encodeAs } from '../../body/charsets/encode.js';
import type { Edit } from '../../regex/searcher.js';

/** Gives its edits in order, without overlaps. It may run a regex, so it is called inside `decide`. */
export type Editor = (text: string) => Edit[];

/** The most bytes that any charset has for one UTF-16 unit. */
const WIDEST = 4;

/** Nothing, if there is no change. A string, if the new text cannot be written in the old one's charset. */
export function splice(
  bytes: Buffer,
  contentType: string | undefined,
  editor: Editor,
): Buffer | string | undefined {
  const { encoding, start } = readingOf(bytes, contentType);
  const [mark, content] = [bytes.subarray(0, start), bytes.subarray(start)];
  const text = decodeAs(content, encoding);
  const edits = editor(text);
  const edited = applyEdits(text, edits);
  if (edited === text) return undefined;
  if (encoding === 'utf-8' && isUtf8(content)) return Buffer.concat([mark, Buffer.from(edited)]);
  const spliced = inBytes(content, encoding, text, edits);
  return decodeAs(spliced, encoding) === edited ? Buffer.concat([mark, spliced]) : edited;
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  const pieces = edits.map(
    ({ start, text: added }, at) => text.slice(edits[at - 1]?.end ?? 0, start) + added,
  );
  return pieces.join('') + text.slice(edits.at(-1)?.end ?? 0);
}

function inBytes(bytes: Buffer, encoding: string, text: string, edits: readonly Edit[]): Buffer {
  const place = { character: 0, byte: 0 };
  const takeUpTo = (character: number): Buffer => {
    const rest = bytes.subarray(place.byte);
    const length = lengthIn(
      rest,
      encoding,
      text.slice(place.character, character),
      text.slice(character, character + 3),
    );
    Object.assign(place, { character, byte: place.byte + length });
    return rest.subarray(0, length);
  };
  const pieces = edits.flatMap((edit) => {
    const { start, end, text: added } = narrowed(edit, text);
    const kept = takeUpTo(start);
    takeUpTo(end);
    return [kept, encodeAs(added, encoding)];
  });
  return Buffer.concat([...pieces, bytes.subarray(place.byte)]);
}

/** What a group such as `$1` puts back at either end keeps its bytes too. */
function narrowed({ start, end, text: added }: Edit, text: string): Edit {
  const [old, now] = [[...text.slice(start, end)], [...added]];
  const shared = (a: string[], b: string[]): string[] => {
    const differs = a.findIndex((character, at) => character !== b[at]);
    return differs < 0 ? a : a.slice(0, differs);
  };
  const head = shared(old, now);
  const tail = shared(old.slice(head.length).reverse(), now.slice(head.length).reverse());
  const [before, after] = [head.join('').length, tail.join('').length];
  return { start: start + before, end: end - after, text: added.slice(before, added.length - after) };
}

/** How many of the first bytes read as `piece`. `following` is how the text goes on. */
function lengthIn(bytes: Buffer, encoding: string, piece: string, following: string): number {
  const written = encodeAs(piece, encoding);
  if (written.equals(bytes.subarray(0, written.length))) return written.length;
  // The piece has bytes that are not valid, or a character that has two spellings.
  const read = (from: number, to: number): string => decodeAs(bytes.subarray(from, to), encoding);
  let [low, high] = [0, Math.min(bytes.length, piece.length * WIDEST)];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (read(0, middle).length < piece.length) low = middle + 1;
    else high = middle;
  }
  // The first byte of a character already reads as one, so its end is a little further on.
  const ends = Array.from({ length: WIDEST }, (_, more) => low + more);
  return (
    ends.find((end) => read(end, end + 4 * WIDEST).startsWith(following) && read(0, end) === piece) ?? low
  );
}
