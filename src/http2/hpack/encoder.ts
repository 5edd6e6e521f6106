import type { Field } from '../../head/headers.js';
import { huffmanEncode, huffmanLength } from './huffman.js';
import { DEFAULT_TABLE_SIZE, entrySize, Table } from './table.js';

/** These differ from one message to the next, and would only push other entries out. */
const SELDOM_REPEATED = new Set([
  ':path',
  'age',
  'if-modified-since',
  'if-none-match',
  'location',
  'set-cookie',
]);

/** Writes the header blocks of one direction of a connection, as wire text. */
export class Encoder {
  readonly #table = new Table();
  /** The least that the table was since the last block, if its size has changed. */
  #least: number | undefined;

  /** Follows the decoder's limit down. Past the default, a larger table would only take longer to search. */
  limitTable(limit: number): void {
    const capacity = Math.min(limit, DEFAULT_TABLE_SIZE);
    if (capacity === this.#table.capacity) return;
    this.#least = Math.min(capacity, this.#least ?? capacity);
    this.#table.resize(capacity);
  }

  encode(fields: readonly Field[]): string {
    let block = this.#sizeUpdates();
    for (const field of fields) {
      const index = field.neverIndexed ? 0 : this.#table.indexOf(field);
      block += index > 0 ? integer(0x80, 7, index) : this.#literal(field);
    }
    return block;
  }

  /** RFC 7541 §4.2. */
  #sizeUpdates(): string {
    const least = this.#least;
    const { capacity } = this.#table;
    this.#least = undefined;
    if (least === undefined) return '';
    return (least < capacity ? integer(0x20, 5, least) : '') + integer(0x20, 5, capacity);
  }

  #literal(field: Field): string {
    const { name, value, neverIndexed } = field;
    const index = this.#table.indexOfName(name);
    const strings = (index === 0 ? string(name) : '') + string(value);
    // RFC 7541 §7.1.3: an intermediary keeps this mark.
    if (neverIndexed) return integer(0x10, 4, index) + strings;
    if (SELDOM_REPEATED.has(name) || entrySize(field) > this.#table.capacity * 0.75)
      return integer(0, 4, index) + strings;
    this.#table.add(field);
    return integer(0x40, 6, index) + strings;
  }
}

function string(text: string): string {
  const length = huffmanLength(text);
  if (length >= text.length) return integer(0, 7, text.length) + text;
  return integer(0x80, 7, length) + huffmanEncode(text, length);
}

function integer(pattern: number, bits: number, value: number): string {
  const full = (1 << bits) - 1;
  if (value < full) return String.fromCharCode(pattern | value);
  let text = String.fromCharCode(pattern | full);
  let rest = value - full;
  for (; rest >= 128; rest >>>= 7) text += String.fromCharCode((rest & 127) | 128);
  return text + String.fromCharCode(rest);
}
