import { formatSize, type Limits } from '../../base/limits.js';
import type { Field } from '../../head/headers.js';
import { Decoder } from '../hpack/decoder.js';
import { CODE, ProtocolError, violation } from './errors.js';
import { FLAG, FRAME, type Frame, type FrameHeader, type Priority, readId, readPriority } from './frames.js';

export type HeadLimits = Pick<Limits, 'headBytes' | 'headFields'>;

/** A header block, with what its first frame said. */
export interface Head {
  readonly fields: readonly Field[];
  /** Whether it ends its stream. */
  readonly ends: boolean;
  readonly priority?: Priority;
}

export interface ReceivedHead extends Head {
  /** The stream that it promises, if it is a PUSH_PROMISE. */
  readonly promised: number | undefined;
  /** What is too large about it. Its fields are then incomplete. */
  readonly excess: string | undefined;
  /** By how many bytes it outgrew what a block of its length has any need to hold. */
  readonly bloat: number;
}

/** They do not count towards `headFields`. */
const PSEUDO_FIELDS = 5;

/** Joins HEADERS or PUSH_PROMISE with their CONTINUATION frames, and decodes them. */
export class HeadReader {
  readonly decoder = new Decoder();
  readonly #limits: HeadLimits;
  #first: Frame | undefined;
  #rest: Buffer[] = [];
  #size = 0;

  constructor(limits: HeadLimits) {
    this.#limits = limits;
  }

  /** Whether a block has begun and not ended. */
  get open(): boolean {
    return this.#first !== undefined;
  }

  /** Call it for every frame. @throws ProtocolError */
  check({ type, id, length }: FrameHeader): void {
    const continues = type === FRAME.CONTINUATION;
    if (this.#first ? !continues || id !== this.#first.id : continues)
      throw violation(
        this.#first ? `the head of stream ${this.#first.id} had not ended` : 'no head had begun',
      );
    // Well past our limit, so that most heads that are too large can be answered in words.
    const most = 2 * this.#limits.headBytes + 65_536;
    if (type !== FRAME.DATA && this.#size + length > most)
      throw new ProtocolError(
        CODE.ENHANCE_YOUR_CALM,
        `over ${formatSize(most)} came; see the limit head-bytes`,
      );
  }

  /** Gives the head once it is whole. @throws ProtocolError */
  add(frame: Frame): ReceivedHead | undefined {
    const first = this.#first ?? frame;
    // A copy, which does not keep the rest of what was read with it.
    if (first !== frame) this.#rest.push(Buffer.from(frame.payload));
    if ((frame.flags & FLAG.END_HEADERS) === 0) {
      this.#first = first;
      this.#size += frame.length;
      return undefined;
    }
    const rest = this.#rest;
    if (first !== frame) this.#rest = [];
    this.#first = undefined;
    this.#size = 0;
    return this.#decode(first, rest);
  }

  #decode({ type, flags, payload }: Frame, rest: Buffer[]): ReceivedHead {
    const promises = type === FRAME.PUSH_PROMISE;
    const padded = flags & FLAG.PADDED ? 1 : 0;
    const start = padded + (promises ? 4 : flags & FLAG.PRIORITY ? 5 : 0);
    if (start > payload.length)
      throw new ProtocolError(CODE.FRAME_SIZE_ERROR, 'it is too short for its flags');
    const end = payload.length - (padded && payload.readUInt8(0));
    if (end < start) throw violation('its padding is longer than the frame');
    const fragment = end - start === payload.length ? payload : payload.subarray(start, end);
    const block = rest.length > 0 ? Buffer.concat([fragment, ...rest]) : fragment;
    const { fields, count, size } = this.decoder.decode(block, this.#limits.headFields + PSEUDO_FIELDS);
    return {
      fields,
      ends: (flags & FLAG.END_STREAM) !== 0,
      priority: start - padded === 5 ? readPriority(payload, padded) : undefined,
      promised: promises ? readId(payload, padded) : undefined,
      excess: this.#excess(fields, count, size),
      bloat: size - 2 * block.length - 2 * this.decoder.tableLimit,
    };
  }

  #excess(fields: readonly Field[], count: number, size: number): string | undefined {
    const { headBytes, headFields } = this.#limits;
    if (size > headBytes) return `a head of more than ${formatSize(headBytes)}`;
    if (count <= headFields) return undefined;
    const pseudo = Math.min(fields.filter(({ name }) => name[0] === ':').length, PSEUDO_FIELDS);
    return count - pseudo > headFields ? `more than ${headFields} header fields` : undefined;
  }
}
