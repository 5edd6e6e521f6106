// Streams that are edited a record at a time: an event, or a line.

export interface Framing {
  /** What ends a record. It is never changed. */
  readonly ending: RegExp;
  /** Says no to an ending that lies inside a record. */
  isWhole?(record: string): boolean;
}

export const EVENTS: Framing = { ending: /(?:\r\n|\r(?!\n)|\n){2}/g };
export const LINES: Framing = { ending: /\r?\n/g };
/** A JSON value a line, also as the items of an array that never ends, or one indented value after another. */
export const JSON_VALUES: Framing = {
  ...LINES,
  isWhole: (record) =>
    record.endsWith('\n}') || (/^(?:\[\s*\n)?[^\n]*$/.test(record) && !/^\s*\[?\s*$|[{[:]\s*$/.test(record)),
};

/** A record that grows past this is let through as it is. */
const MOST_HELD = 16 * 1024 * 1024;
/** The longest ending, less one byte: so much of it may have come with the chunk before. */
const OVERLAP = 3;

/** Rewrites each record as soon as it is whole. */
export async function* rewriteRecords(
  chunks: AsyncIterable<Uint8Array>,
  { ending, isWhole = () => true }: Framing,
  rewrite: (record: Buffer) => Buffer | Promise<Buffer>,
): AsyncIterable<Uint8Array> {
  // Held as Latin-1, one character a byte, since a chunk may end inside a character.
  let held = '';
  for await (const chunk of chunks) {
    const from = Math.max(0, held.length - OVERLAP);
    const fresh = held.slice(from) + Buffer.from(chunk).toString('latin1');
    held = held.slice(0, from) + fresh;
    let start = 0;
    for (const { 0: end, index } of fresh.matchAll(ending)) {
      const record = held.slice(start, from + index);
      if (!isWhole(record)) continue;
      yield Buffer.concat([
        record ? await rewrite(Buffer.from(record, 'latin1')) : Buffer.of(),
        Buffer.from(end),
      ]);
      start = from + index + end.length;
    }
    held = held.slice(start);
    if (held.length <= MOST_HELD) continue;
    yield Buffer.from(held, 'latin1');
    held = '';
  }
  if (held) yield await rewrite(Buffer.from(held, 'latin1'));
}
