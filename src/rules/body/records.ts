import { isUtf8 } from 'node:buffer';

export type Rewrite = (text: string) => string;

export const EVENT_END = /(?:\r\n|\r(?!\n)|\n){2}/g;
export const LINE_END = /\r?\n/g;
/** A record that grows past this is let through as it is. */
const MOST_HELD = 16 * 1024 * 1024;

/** Rewrites each record of a UTF-8 stream as soon as it is whole. What ends a record is never changed. */
export async function* rewriteRecords(
  chunks: AsyncIterable<Uint8Array>,
  ending: RegExp,
  rewrite: Rewrite,
): AsyncIterable<Uint8Array> {
  // Held as Latin-1, one character a byte, since a chunk may end inside a character.
  let held = '';
  for await (const chunk of chunks) {
    held += Buffer.from(chunk).toString('latin1');
    let start = 0;
    for (const { 0: end, index } of held.matchAll(ending)) {
      yield Buffer.concat([rewritten(held.slice(start, index), rewrite), Buffer.from(end)]);
      start = index + end.length;
    }
    held = held.slice(start);
    if (held.length <= MOST_HELD) continue;
    yield Buffer.from(held, 'latin1');
    held = '';
  }
  if (held) yield rewritten(held, rewrite);
}

function rewritten(record: string, rewrite: Rewrite): Buffer {
  const bytes = Buffer.from(record, 'latin1');
  return isUtf8(bytes) ? Buffer.from(rewrite(bytes.toString())) : bytes;
}
