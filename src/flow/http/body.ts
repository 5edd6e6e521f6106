import { AsyncLocalStorage } from 'node:async_hooks';
import { isUtf8 } from 'node:buffer';
import { messageOf } from '../../base/errors.js';
import { DEFAULT_LIMITS, formatSize } from '../../base/limits.js';
import { decodeText, withUtf8Charset } from '../../body/charsets/decode.js';
import { encoderFor } from '../../body/charsets/encode.js';
import { decodeAvailable, decodeStream } from '../../body/codings/codings.js';
import { generatedTransfer } from '../../body/transfer/generated.js';
import { copyBytes, type Producer, producerOf } from '../../body/transfer/producer.js';
import { OverLimit, Transfer } from '../../body/transfer/transfer.js';
import { Headers } from '../../head/headers.js';
import type * as api from '../types.js';

/** Headers that describe the old bytes, and would be false of new ones. */
const STALE_HEADERS = ['Content-Encoding', 'Content-MD5', 'Digest', 'Content-Digest', 'Repr-Digest'];

/**
 * A generator runs only when pulled, so its own reads of a body come after the `set` that it was
 * given to. They mean the old content, while everybody else's mean the new. This tells them apart.
 */
const generating = new AsyncLocalStorage<{ body: Body; old: Body; transfer: Transfer }>();

/** What a viewer can show of a body right now. */
interface BodySnapshot {
  /** Decoded if that was possible, else as on the wire. */
  bytes: Buffer;
  /** Why `bytes` is not the whole decoded body, if it is not. */
  note: string | undefined;
}

export class Body implements api.Body {
  transfer: Transfer;
  /** The most that a read may decode. */
  limit = DEFAULT_LIMITS.decodedBytes;
  readonly #headers: Headers;
  /** The latest text that was read, if writing it as UTF-8 would not give its bytes back. */
  #lossy: { text: string; bytes: Buffer } | undefined;

  constructor(headers: Headers, transfer: Transfer) {
    this.#headers = headers;
    this.transfer = transfer;
  }

  async bytes(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of this.#toRead().#decoded()) {
        size += chunk.length;
        if (size > this.limit) throw new OverLimit(this.limit);
        chunks.push(chunk);
      }
    } catch (error) {
      // Made anew, since one from a socket's callback has no line of the plugin in its stack.
      throw error instanceof OverLimit ? new OverLimit(this.limit) : error;
    }
    return Buffer.concat(chunks, size);
  }

  async text(): Promise<string> {
    const type = this.#toRead().#headers.get('content-type');
    const bytes = await this.bytes();
    const text = decodeText(bytes, type);
    this.#lossy = isUtf8(bytes) ? undefined : { text, bytes };
    return text;
  }

  async json<T = unknown>(): Promise<T> {
    const text = await this.text();
    try {
      return JSON.parse(text);
    } catch (cause) {
      throw new SyntaxError(`The body is not JSON: ${text ? messageOf(cause) : 'it is empty'}`, { cause });
    }
  }

  stream(): AsyncIterable<Uint8Array> {
    return copies(this.#toRead().#decoded());
  }

  set(content: api.BodyContent): void {
    const whole = typeof content === 'string' ? content : copyBytes(content);
    // A GET, a 304 or the answer to a HEAD has no body to empty, and its head is true as it stands.
    const absent = this.transfer.framing === 0 && this.#headers.get('content-length') !== '0';
    if (absent && whole?.length === 0) return;
    const old = new Body(new Headers(this.#headers.fields), this.transfer);
    old.limit = this.limit;
    if (whole === undefined) this.#setIterable(producerOf(content), old);
    else if (this.#awaitsGrpcStatus()) this.#setIterable(producerOf(untilEndOf(old, whole)), old);
    else this.#setWhole(typeof whole === 'string' ? this.#encode(whole) : whole, old);
    this.transfer.keep = Math.max(this.transfer.keep, old.transfer.keep);
    if (old.transfer.state === 'open') this.transfer.replaces = old.transfer;
    for (const name of [...STALE_HEADERS, 'Transfer-Encoding']) this.#headers.delete(name);
  }

  /** Decodes what is in memory, without waiting and without throwing. */
  snapshot(): BodySnapshot {
    const kept = this.transfer.kept();
    const { whole, state, size } = this.transfer;
    const lack =
      size === 0 ? 'not recorded' : `cut: the first ${formatSize(kept.length)} of ${formatSize(size)}`;
    const cut = whole ? undefined : lack;
    const { bytes, note } = decodeAvailable(kept, this.#codings(), {
      limit: this.limit,
      partial: !whole || state !== 'done',
    });
    return { bytes, note: note && cut ? `${cut}; ${note}` : (note ?? cut) };
  }

  #encode(text: string): Buffer {
    const type = this.#headers.get('content-type');
    const labelled = type && withUtf8Charset(type, text);
    if (labelled && labelled !== type) this.#headers.set('Content-Type', labelled);
    // An image that was read as text, and in which a replace() found nothing, stays that image.
    else if (text === this.#lossy?.text) return this.#lossy.bytes;
    return Buffer.from(text);
  }

  #setWhole(bytes: Buffer, old: Body): void {
    this.transfer = Transfer.of(bytes, old.#lastingTrailers(), bytes.length);
    this.#headers.delete('Trailer');
    this.#headers.set('Content-Length', String(bytes.length));
    old.transfer.release();
  }

  #setIterable(producer: Producer, old: Body): void {
    let encode: ((text: string) => Buffer) | undefined;
    const transfer = generatedTransfer({
      start: () => old.transfer.leaveToReaders(),
      next: () => generating.run(context, producer.next),
      encode: (text) => {
        encode ??= encoderFor(this.#headers.get('content-type'));
        return encode(text);
      },
      trailers: () => old.#lastingTrailers(),
      stop: () => {
        old.transfer.release();
        return producer.stop();
      },
    });
    const context = { body: this, old, transfer };
    // A Node stream reads ahead without being pulled, and may pass the limit before `start`.
    old.transfer.superseded = true;
    this.transfer = transfer;
    this.#headers.delete('Content-Length');
  }

  #awaitsGrpcStatus(): boolean {
    return (
      this.transfer.state === 'open' &&
      /^application\/grpc(?!-web)/i.test(this.#headers.get('content-type') ?? '')
    );
  }

  /** Trailers outlive an edit, because gRPC keeps its status there. */
  #lastingTrailers(): Headers | undefined {
    const trailers = new Headers(this.transfer.trailers?.fields);
    for (const name of STALE_HEADERS) trailers.delete(name);
    return trailers.fields.length > 0 ? trailers : undefined;
  }

  #toRead(): Body {
    const context = generating.getStore();
    return context?.body === this && context.transfer.state === 'open' ? context.old : this;
  }

  #decoded(): AsyncIterable<Buffer> {
    return decodeStream(this.transfer.read(this.limit), this.#codings());
  }

  #codings(): string[] {
    if (this.transfer.decoded) return [];
    const transferCodings = this.#headers.tokens('transfer-encoding').filter((name) => name !== 'chunked');
    return [...this.#headers.tokens('content-encoding'), ...transferCodings];
  }
}

/** The chunks are also those being forwarded, so a plugin must not get to write into them. */
async function* copies(chunks: AsyncIterable<Buffer>): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

/** Gives the new content, but ends only with the old, whose trailers are then in. */
async function* untilEndOf(old: Body, content: string | Uint8Array): AsyncIterable<string | Uint8Array> {
  const chunks = old.transfer.read(old.limit);
  yield content;
  for await (const _ of chunks);
}
