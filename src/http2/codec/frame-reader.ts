import { ByteQueue } from '../../net/byte-queue.js';
import { violation } from './errors.js';
import { FLAG, FRAME, type Frame, type FrameHeader, HEADER_BYTES, readId } from './frames.js';

export interface FrameHandler {
  /** Comes before the payload, so that a frame can be refused without waiting for it. */
  header(header: FrameHeader): void;
  /** Any frame but DATA. */
  frame(frame: Frame): void;
  /** The content of a DATA frame as it arrives, since one frame may have 16 MiB. */
  data(header: FrameHeader, bytes: Buffer): void;
  dataEnd(header: FrameHeader): void;
}

/** Cuts bytes into frames. */
export class FrameReader {
  /** The frame that is being read. */
  current: FrameHeader | undefined;
  stopped = false;
  readonly #handler: FrameHandler;
  readonly #queue = new ByteQueue();
  /** How much of a DATA frame's payload is still to come, and how much of that is padding, once that is known. */
  #left = 0;
  #padding: number | undefined;

  constructor(handler: FrameHandler) {
    this.#handler = handler;
  }

  /** @throws ProtocolError, as may the handler */
  feed(chunk: Buffer): void {
    this.#queue.append(chunk);
    const { bytes } = this.#queue;
    let at = 0;
    while (!this.stopped) {
      const next = this.#step(bytes, at);
      if (next < 0) break;
      at = next;
    }
    this.#queue.take(at);
  }

  /** Gives where to go on, or -1 if it needs more bytes. */
  #step(bytes: Buffer, at: number): number {
    const header = this.current;
    if (!header) return this.#readHeader(bytes, at);
    if (header.type === FRAME.DATA) return this.#readData(header, bytes, at);
    const { type, flags, id, length } = header;
    if (at + length > bytes.length) return -1;
    this.#handler.frame({ type, flags, id, length, payload: bytes.subarray(at, at + length) });
    this.current = undefined;
    return at + length;
  }

  #readHeader(bytes: Buffer, at: number): number {
    if (at + HEADER_BYTES > bytes.length) return -1;
    const start = bytes.readUInt32BE(at);
    const header = {
      type: start & 255,
      flags: bytes[at + 4] ?? 0,
      id: readId(bytes, at + 5),
      length: start >>> 8,
    };
    this.current = header;
    this.#left = header.length;
    this.#padding = header.flags & FLAG.PADDED ? undefined : 0;
    this.#handler.header(header);
    return at + HEADER_BYTES;
  }

  #readData(header: FrameHeader, bytes: Buffer, at: number): number {
    if (this.#left === 0) {
      this.#handler.dataEnd(header);
      this.current = undefined;
      return at;
    }
    if (at === bytes.length) return -1;
    if (this.#padding === undefined) {
      this.#padding = bytes.readUInt8(at);
      if (this.#padding > --this.#left) throw violation('its padding is longer than the frame');
      return at + 1;
    }
    const content = this.#left - this.#padding;
    const count = Math.min(content > 0 ? content : this.#left, bytes.length - at);
    this.#left -= count;
    if (content > 0) this.#handler.data(header, bytes.subarray(at, at + count));
    return at + count;
  }
}
