import { formatSize, type Limits } from '../base/limits.js';
import type { Field } from '../head/headers.js';
import { EMPTY } from '../net/byte-queue.js';
import { findBlankLine, parseFields, type Strictness } from './fields.js';
import { malformed, WireError } from './wire-error.js';

export type HeadLimits = Pick<Limits, 'headBytes' | 'headFields'>;

interface ChunkedStep {
  /** How many bytes were valid and complete enough to pass on. */
  used: number;
  data: Buffer;
  /** Set once the body has ended; empty if it had none. */
  trailers: Field[] | undefined;
  /** What was wrong with the bytes after those used. */
  error: WireError | undefined;
}

const SIZE_LINE = /^0*([0-9a-f]{1,13})[ \t]*(?:;[^\r]*)?(\r?)$/i;
const MAX_SIZE_LINE = 16 * 1024;

/** Undoes the chunked coding of RFC 9112 §7.1. A line is used only once all of it has been checked. */
export class ChunkedDecoder {
  readonly #strictness: Strictness;
  readonly #limits: HeadLimits;
  /** Bytes left of the current chunk. At 0 its line break is due; below that, a size line. */
  #left = -1;
  #trailers: Field[] | undefined;

  constructor(strictness: Strictness, limits: HeadLimits) {
    this.#strictness = strictness;
    this.#limits = limits;
  }

  decode(bytes: Buffer): ChunkedStep {
    const parts: Buffer[] = [];
    let used = 0;
    let error: WireError | undefined;
    try {
      while (used < bytes.length && !this.#trailers) {
        const next = this.#step(bytes, used, parts);
        if (next === used) break;
        used = next;
      }
    } catch (thrown) {
      if (!(thrown instanceof WireError)) throw thrown;
      error = thrown;
    }
    const data = parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? EMPTY);
    return { used, data, trailers: this.#trailers, error };
  }

  #step(bytes: Buffer, at: number, parts: Buffer[]): number {
    if (this.#left < 0) return this.#sizeLine(bytes, at);
    if (this.#left === 0) return this.#lineBreak(bytes, at);
    const part = bytes.subarray(at, at + this.#left);
    parts.push(part);
    this.#left -= part.length;
    return at + part.length;
  }

  #lineBreak(bytes: Buffer, at: number): number {
    const cr = bytes[at] === 0x0d;
    if (cr && at + 1 === bytes.length) return at;
    if (bytes[cr ? at + 1 : at] !== 0x0a || (!cr && this.#strictness === 'request')) {
      throw malformed('a chunk does not end where its size says', bytes.toString('latin1', at, at + 20));
    }
    this.#left = -1;
    return at + (cr ? 2 : 1);
  }

  #sizeLine(bytes: Buffer, at: number): number {
    const newline = bytes.indexOf(0x0a, at);
    const end = newline < 0 ? bytes.length : newline;
    if (newline < 0 && end - at <= MAX_SIZE_LINE) return at;
    const line = bytes.toString('latin1', at, end);
    const [, digits, cr] = (line.length <= MAX_SIZE_LINE && SIZE_LINE.exec(line)) || [];
    if (!digits || (!cr && this.#strictness === 'request')) throw malformed('an invalid chunk size', line);
    const size = Number.parseInt(digits, 16);
    if (size === 0) return this.#lastChunk(bytes, at, newline);
    this.#left = size;
    return newline + 1;
  }

  /** The last chunk waits for its trailers, since some peers would take it alone for a tidy end. */
  #lastChunk(bytes: Buffer, at: number, newline: number): number {
    const { headBytes, headFields } = this.#limits;
    const end = findBlankLine(bytes, newline);
    if ((end < 0 ? bytes.length : end) - at > headBytes) {
      throw new WireError('too-large', `trailers of more than ${formatSize(headBytes)}`);
    }
    if (end < 0) return at;
    const text = bytes.toString('latin1', newline + 1, end);
    if (this.#strictness === 'request' && /(?<!\r)\n/.test(text))
      throw malformed('a bare LF in trailers', text);
    this.#trailers = parseFields(text, 0, this.#strictness, headFields).fields;
    return end;
  }
}
