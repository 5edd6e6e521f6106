import type { Field } from '../../head/headers.js';
import { CODE, ProtocolError } from '../codec/errors.js';
import { receivedField } from '../fields.js';
import { huffmanDecode } from './huffman.js';
import { DEFAULT_TABLE_SIZE, Table } from './table.js';

export interface Decoded {
  /** No more than were asked for. */
  readonly fields: Field[];
  readonly count: number;
  /** What all of them would take as an HTTP/1 head. */
  readonly size: number;
}

/** Reads the header blocks of one direction of a connection (RFC 7541 §6). */
export class Decoder {
  /** The largest table that the encoder may ask for. */
  tableLimit = DEFAULT_TABLE_SIZE;
  readonly #table = new Table();
  #at = 0;

  /** A block with more than `most` fields is still read to its end, since later ones build on it. @throws ProtocolError */
  decode(block: Buffer, most = Number.POSITIVE_INFINITY): Decoded {
    const fields: Field[] = [];
    let count = 0;
    let size = 0;
    for (this.#at = 0; this.#at < block.length; ) {
      const first = block[this.#at] ?? 0;
      if (first >> 5 === 1) {
        this.#resize(this.#integer(block, 5), count);
        continue;
      }
      const field = first >= 0x80 ? this.#entry(this.#integer(block, 7)) : this.#literal(block, first);
      size += field.name.length + field.value.length + 4;
      if (++count <= most) fields.push(field);
    }
    return { fields, count, size };
  }

  #resize(capacity: number, fieldsBefore: number): void {
    if (fieldsBefore > 0) throw damaged('changes the size of the table after a field');
    if (capacity > this.tableLimit)
      throw damaged(`asks for a table of ${capacity} bytes, more than was offered`);
    this.#table.resize(capacity);
  }

  #literal(block: Buffer, first: number): Field {
    const indexes = first >= 0x40;
    const index = this.#integer(block, indexes ? 6 : 4);
    const name = index === 0 ? this.#string(block) : this.#entry(index).name;
    const field = receivedField(name, this.#string(block), first >> 4 === 1);
    if (indexes) this.#table.add(field);
    return field;
  }

  #entry(index: number): Field {
    const field = this.#table.at(index);
    if (!field) throw damaged(`refers to entry ${index}, which the table does not have`);
    return field;
  }

  #string(block: Buffer): string {
    const coded = (block[this.#at] ?? 0) >= 0x80;
    const length = this.#integer(block, 7);
    const start = this.#at;
    this.#at += length;
    if (this.#at > block.length) throw damaged('ends inside a string');
    const text = coded ? huffmanDecode(block, start, this.#at) : block.toString('latin1', start, this.#at);
    if (text === undefined) throw damaged('holds a bad Huffman code');
    return text;
  }

  #integer(block: Buffer, bits: number): number {
    const full = (1 << bits) - 1;
    let value = this.#byte(block) & full;
    if (value < full) return value;
    for (let weight = 1; weight <= 2 ** 28; weight *= 128) {
      const byte = this.#byte(block);
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw damaged('holds a number that is too long');
  }

  #byte(block: Buffer): number {
    const byte = block[this.#at++];
    if (byte === undefined) throw damaged('ends inside a field');
    return byte;
  }
}

function damaged(problem: string): ProtocolError {
  return new ProtocolError(CODE.COMPRESSION_ERROR, `its header block ${problem}`);
}
