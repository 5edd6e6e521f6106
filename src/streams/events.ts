import { formatSize } from '../base/limits.js';
import { ByteQueue, EMPTY } from '../net/byte-queue.js';
import type { Found, Splitter } from './splitter.js';

/** Reads server-sent events as the HTML standard does (§9.2.6). Comments and unfinished events give nothing. */
export class EventSplitter implements Splitter {
  readonly #limit: number;
  readonly #line = new ByteQueue();
  #lineLength = 0;
  #comment = false;
  #afterCr = false;
  #first = true;
  /** Bytes in the lines of the event so far. Past the limit they are counted and not kept. */
  #size = 0;
  #data: string[] = [];
  #name: string | undefined;
  /** It carries over to later events, until another is given. */
  #id: string | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  feed(chunk: Buffer): Found[] {
    const found: Found[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === 0x0a && this.#afterCr) {
        start = at + 1;
      } else if (byte === 0x0a || byte === 0x0d) {
        this.#add(chunk.subarray(start, at));
        start = at + 1;
        const event = this.#endLine();
        if (event) found.push(event);
      }
      this.#afterCr = byte === 0x0d;
    }
    this.#add(chunk.subarray(start));
    return found;
  }

  #add(bytes: Buffer): void {
    if (this.#lineLength === 0) this.#comment = bytes[0] === 0x3a;
    this.#lineLength += bytes.length;
    if (!this.#comment && this.#size + this.#lineLength <= this.#limit) this.#line.append(bytes);
  }

  #endLine(): Found | undefined {
    const length = this.#lineLength;
    const text = this.#line.take().toString();
    const line = this.#first ? text.replace(/^\ufeff/, '') : text;
    this.#first = false;
    this.#lineLength = 0;
    if (length === 0) return this.#dispatch();
    // Keep-alive comments may go on for ever without an event between them.
    if (!this.#comment) this.#size += length;
    if (this.#size <= this.#limit) this.#readField(line);
    return undefined;
  }

  #readField(line: string): void {
    const [, name, value = ''] = /^([^:]*)(?:: ?(.*))?$/s.exec(line) ?? [];
    if (name === 'data') this.#data.push(value);
    else if (name === 'event') this.#name = value;
    else if (name === 'id' && !value.includes('\0')) this.#id = value || undefined;
  }

  #dispatch(): Found | undefined {
    const size = this.#size;
    const lines = this.#data;
    const event = { name: this.#name || 'message', id: this.#id };
    this.#size = 0;
    this.#data = [];
    this.#name = undefined;
    if (size > this.#limit) {
      return {
        type: 'event',
        data: EMPTY,
        size,
        note: `it is larger than ${formatSize(this.#limit)}, the limit decoded-bytes`,
      };
    }
    const data = Buffer.from(lines.join('\n'));
    return lines.length > 0 ? { type: 'event', data, size: data.length, event } : undefined;
  }
}
