// Cuts the entries out of a HAR's JSON as it arrives, so that no more than one is in memory.

const [QUOTE, BACKSLASH, COMMA, LINE_FEED] = [0x22, 0x5c, 0x2c, 0x0a];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [0x7b, 0x7d, 0x5b, 0x5d];
/** An entry stands in a list, in the log, in the root. */
const ITEM_DEPTH = 3;
/** Longer strings are none of the keys that lead there. */
const LONGEST_KEY = 16;

/** An object or array as deep as an entry is. */
export interface Item {
  readonly bytes: Buffer;
  /** The line that it starts on. */
  readonly line: number;
  /** Its place in `log.entries`, from 0; missing if it stands elsewhere. */
  readonly entry: number | undefined;
}

/** It reads UTF-8, or any other encoding in which ASCII stands for itself. It checks nothing: JSON.parse does. */
export class Splitter {
  /** The file with `{}` for each item, and with all its line breaks. */
  readonly #outline: Buffer[] = [];
  #item: Buffer[] = [];
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The latest string at each of the outer depths, which is the key of what follows it. */
  readonly #keys = ['', '', ''];
  #index = 0;
  #line = 1;

  *push(chunk: Buffer): Iterable<Item> {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (this.#inString) {
        at = this.#skipString(chunk, at);
        continue;
      }
      const byte = chunk[at];
      if (byte === QUOTE) this.#openString();
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        if (++this.#depth === ITEM_DEPTH) this.#index = 0;
        if (this.#depth !== ITEM_DEPTH + 1) continue;
        this.#keep(chunk.subarray(from, at));
        from = at;
      } else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --this.#depth === ITEM_DEPTH) {
        yield this.#endItem(chunk.subarray(from, at + 1));
        from = at + 1;
      } else if (byte === COMMA && this.#depth === ITEM_DEPTH) this.#index++;
    }
    if (this.#depth > ITEM_DEPTH) this.#item.push(chunk.subarray(from));
    else this.#keep(chunk.subarray(from));
  }

  /** Gives the outline, which ends in any item that was cut short. */
  end(): Buffer {
    return Buffer.concat([...this.#outline, ...this.#item]);
  }

  #openString(): void {
    this.#inString = true;
    if (this.#depth < ITEM_DEPTH) this.#keys[this.#depth] = '';
  }

  /** Gives the place of the closing quote, or else the chunk's end. */
  #skipString(chunk: Buffer, from: number): number {
    const start = from + Number(this.#escaped);
    let end = chunk.indexOf(QUOTE, start);
    while (end >= 0 && isEscaped(chunk, end, start)) end = chunk.indexOf(QUOTE, end + 1);
    this.#inString = end < 0;
    this.#escaped = end < 0 && isEscaped(chunk, chunk.length, start);
    if (end < 0) end = chunk.length;
    if (this.#depth < ITEM_DEPTH)
      this.#keys[this.#depth] += chunk.toString('latin1', from, Math.min(end, from + LONGEST_KEY));
    return end;
  }

  #keep(bytes: Buffer): void {
    // A copy, since a view would keep its whole chunk alive.
    this.#outline.push(Buffer.from(bytes));
    this.#line += countLines(bytes);
  }

  #endItem(last: Buffer): Item {
    const bytes = this.#item.length > 0 ? Buffer.concat([...this.#item, last]) : last;
    const [, log, list] = this.#keys;
    const item = {
      bytes,
      line: this.#line,
      entry: log === 'log' && list === 'entries' ? this.#index : undefined,
    };
    this.#item = [];
    this.#keep(Buffer.from(`{}${'\n'.repeat(countLines(bytes))}`));
    return item;
  }
}

/** Whether an odd number of backslashes stands before `at`, none of them before `start`. */
function isEscaped(chunk: Buffer, at: number, start: number): boolean {
  let first = at;
  while (first > start && chunk[first - 1] === BACKSLASH) first--;
  return (at - first) % 2 === 1;
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}
