import { formatSize } from '../base/limits.js';
import { decodeAvailable } from '../body/codings/codings.js';
import type { Headers } from '../head/headers.js';
import { ByteQueue, EMPTY } from '../net/byte-queue.js';
import type { Found, Splitter } from './splitter.js';

const PREFIX = 5;
const COMPRESSED = 0x01;
/** gRPC-Web sends its trailers as a last message, and Connect a JSON text. Each has a flag of its own for that. */
export const CLOSING = 0x80 | 0x02;

/** How the messages of a gRPC or Connect body are compressed. */
export function grpcCodingOf(headers: Headers): string | undefined {
  return headers.tokens('grpc-encoding')[0] ?? headers.tokens('connect-content-encoding')[0];
}

/** Reads the length-prefixed messages of gRPC and Connect: a byte of flags, four of length, and the content. */
export class GrpcSplitter implements Splitter {
  readonly #coding: string | undefined;
  readonly #limit: number;
  readonly #queue = new ByteQueue();
  /** Bytes still to come of a message that is too large to keep. */
  #skip = 0;

  /** `coding` is what `grpcCodingOf` gives. */
  constructor(coding: string | undefined, limit: number) {
    this.#coding = coding;
    this.#limit = limit;
  }

  feed(chunk: Buffer): Found[] {
    const queue = this.#queue;
    const found: Found[] = [];
    queue.append(chunk);
    for (;;) {
      this.#skip -= queue.take(this.#skip).length;
      if (queue.length < PREFIX) return found;
      const flags = queue.bytes.readUInt8(0);
      const size = queue.bytes.readUInt32BE(1);
      if (size > this.#limit) {
        this.#skip = PREFIX + size;
        found.push({
          type: 'grpc',
          data: EMPTY,
          size,
          note: `it is larger than ${formatSize(this.#limit)}, the limit decoded-bytes`,
        });
      } else if (queue.length >= PREFIX + size) {
        found.push(this.#message(flags, queue.take(PREFIX + size).subarray(PREFIX)));
      } else {
        return found;
      }
    }
  }

  #message(flags: number, content: Buffer): Found {
    const type = flags & CLOSING ? 'text' : 'grpc';
    if (!(flags & COMPRESSED)) return { type, data: content, size: content.length };
    if (!this.#coding)
      return {
        type,
        data: content,
        size: content.length,
        note: 'it is compressed, and no grpc-encoding says how',
      };
    const { bytes, note } = decodeAvailable(content, [this.#coding], { limit: this.#limit, partial: false });
    return { type, data: bytes, size: bytes.length, note };
  }
}

/** For `application/grpc-web-text`, whose body is base64 that may be padded after every message. */
export class Base64Splitter implements Splitter {
  readonly #inner: Splitter;
  #rest = '';

  constructor(inner: Splitter) {
    this.#inner = inner;
  }

  feed(chunk: Buffer): Found[] {
    const text = this.#rest + chunk.toString('latin1').replace(/[^\w+/=-]/g, '');
    const whole = text.length - (text.length % 4);
    this.#rest = text.slice(whole);
    const runs = text.slice(0, whole).split(/(?<==)(?!=)/);
    return runs.flatMap((run) => this.#inner.feed(Buffer.from(run, 'base64')));
  }
}
