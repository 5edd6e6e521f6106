// Each content coding is written once, as a generator that does no I/O. It yields what it has or
// needs, and a runner obliges: run-streaming.ts as bytes arrive, run-at-once.ts for bytes in memory.
import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import type { DecoderInput } from './decoder-input.js';

/** Asks the runner to add to the input, or to mark it as ended. */
export const MORE = Symbol('more input');

/** One of the decompressors of `node:zlib`, in its two forms. */
export interface Engine {
  stream(options: { finishFlush?: number }): Transform & Zlib;
  sync(bytes: Buffer, options: { finishFlush?: number; maxOutputLength: number; info: true }): unknown;
  /** The `finishFlush` under which data may stop short. */
  readonly softFinish: number;
}

/** Asks the runner to decompress one stream, and to put what follows that stream back on the input. */
export interface Job {
  readonly engine: Engine;
  readonly feed: Iterable<Buffer | typeof MORE>;
  /** Set where the decoder itself notices data that stops short, so the engine need not. */
  readonly mayStopShort?: boolean;
  readonly onOutput?: (bytes: Buffer) => void;
}

/** Yields decoded bytes, and requests to its runner. It is started only on input that is not empty. */
export type Decoder = (input: DecoderInput) => Iterable<Buffer | Job | typeof MORE>;

export type Reading<T> = Generator<typeof MORE, T>;

export class Truncated extends Error {
  constructor() {
    super('the data ends too soon');
  }
}

/** Waits for `count` bytes, and says whether they came. */
export function* has(input: DecoderInput, count: number): Reading<boolean> {
  while (input.length < count && !input.ended) yield MORE;
  return input.length >= count;
}

export function* read(input: DecoderInput, count: number): Reading<Buffer> {
  if (!(yield* has(input, count))) throw new Truncated();
  return input.take(count);
}

/** Discards `count` bytes as they come, without holding them. */
export function* skip(input: DecoderInput, count: number): Reading<void> {
  for (let left = count; left > 0; left -= input.take(left).length) {
    if (!(yield* has(input, 1))) throw new Truncated();
  }
}

/** Discards bytes up to the first that is `wanted`, and says whether there was one. */
export function* skipTo(input: DecoderInput, wanted: (byte: number) => boolean): Reading<boolean> {
  while (yield* has(input, 1)) {
    const at = input.peek().findIndex(wanted);
    input.take(at < 0 ? input.length : at);
    if (at >= 0) return true;
  }
  return false;
}

/** All the input that is left, as it comes. */
export function* remainder(input: DecoderInput): Generator<Buffer | typeof MORE> {
  while (yield* has(input, 1)) yield input.take();
}
