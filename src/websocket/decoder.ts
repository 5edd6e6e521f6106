import { messageOf } from '../base/errors.js';
import { formatSize } from '../base/limits.js';
import type { Message, Side } from '../flow/message.js';
import { ByteQueue, EMPTY } from '../net/byte-queue.js';
import { endsMessage, type Frame, OPCODES, type Part, payloadOf } from './frames.js';
import type { Inflater } from './inflater.js';

/** The reserved bit with which permessage-deflate marks a message's first frame. */
const COMPRESSED = 0x40;

/** Decodes a copy of one data message. */
export class MessageDecoder {
  readonly type: 'text' | 'binary';
  readonly content = new ByteQueue();
  /** Why its content cannot be shown. */
  note: string | undefined;
  /** Whether its compressed data has turned out to be invalid. */
  corrupt = false;
  readonly #inflater: Inflater | undefined;
  readonly #limit: number;
  #payloadSize = 0;
  #inflatedSize = 0;

  /** `inflater` is missing if compression was not agreed. */
  constructor(first: Frame, inflater: Inflater | undefined, limit: number) {
    this.type = first.opcode === OPCODES.text ? 'text' : 'binary';
    this.#inflater = first.reserved === COMPRESSED ? inflater : undefined;
    this.#limit = limit;
    if (first.reserved !== 0 && !this.#inflater) this.note = 'it uses an extension that midwire cannot undo';
  }

  get compressed(): boolean {
    return this.#inflater !== undefined;
  }

  /** Takes a part of a message that is not compressed. */
  add(part: Part): void {
    if (part.offset === 0) this.#payloadSize += part.frame.payloadLength;
    this.#checkSize();
    const payload = this.note ? EMPTY : payloadOf(part);
    if (payload.length > 0) this.content.append(payload);
  }

  /**
   * Takes a part of a compressed message, and pauses after each piece that it adds to `content`. It
   * goes on past the limit, since later messages may refer back into this one: the caller empties `content`.
   */
  async *inflate(part: Part): AsyncGenerator<void> {
    if (part.offset === 0) this.#payloadSize += part.frame.payloadLength;
    if (this.corrupt || !this.#inflater) return;
    try {
      for await (const piece of this.#inflater.inflate(payloadOf(part), endsMessage(part))) {
        this.#inflatedSize += piece.length;
        this.#checkSize();
        this.content.append(piece);
        yield;
      }
    } catch (error) {
      this.corrupt = true;
      this.note = `its compressed data is corrupt (${messageOf(error)})`;
    }
  }

  /** The message as far as it is known. */
  message(from: Side): Message {
    const { type, note } = this;
    const size = this.#size;
    return note ? { from, type, data: EMPTY, size, note } : { from, type, data: this.content.bytes, size };
  }

  get #size(): number {
    return this.compressed && !this.corrupt ? this.#inflatedSize : this.#payloadSize;
  }

  #checkSize(): void {
    if (this.#size <= this.#limit) return;
    this.note ??= `it is larger than ${formatSize(this.#limit)}, the limit decoded-bytes`;
  }
}

export function controlMessage(from: Side, part: Part): Message {
  const payload = payloadOf(part);
  const size = payload.length;
  if (part.frame.opcode !== OPCODES.close) {
    return { from, type: part.frame.opcode === OPCODES.ping ? 'ping' : 'pong', data: payload, size };
  }
  const text = size < 2 ? '' : `${payload.readUInt16BE(0)} ${payload.subarray(2)}`.trim();
  return { from, type: 'close', data: Buffer.from(text), size };
}
