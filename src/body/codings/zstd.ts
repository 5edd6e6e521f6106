// Frames are walked here (RFC 8878 §3.1) and handed on in whole blocks. That checks each window before
// anything is allocated, and makes several frames and cut data behave alike under either decompressor.
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { formatSize } from '../../base/limits.js';
import {
  type Decoder,
  type Engine,
  has,
  type Job,
  MORE,
  type Reading,
  read,
  skip,
  Truncated,
} from './decoder.js';
import type { DecoderInput } from './decoder-input.js';

const FRAME_MAGIC = Buffer.from([0x28, 0xb5, 0x2f, 0xfd]);
/** The low four bits may be anything. */
const SKIPPABLE_MAGIC = Buffer.from([0x50, 0x2a, 0x4d, 0x18]);
/** RFC 9659 §3: the most that a sender may ask of an HTTP recipient. */
const MAX_WINDOW = 8 * 1024 * 1024;
const MAX_BLOCK = 128 * 1024;
const RLE_BLOCK = 1;
const ZSTD_E_FLUSH = 1;

interface Frame {
  readonly header: Buffer;
  readonly hasChecksum: boolean;
  complete: boolean;
}

interface ZlibWithZstd {
  createZstdDecompress: Engine['stream'];
  zstdDecompressSync: Engine['sync'];
}

export function* zstd(input: DecoderInput): ReturnType<Decoder> {
  while (yield* has(input, 1)) {
    if (yield* readMagic(input)) yield* decodeFrame(input, yield* readHeader(input));
    else yield* skip(input, (yield* read(input, 4)).readUInt32LE());
  }
}

/** Says whether a frame with content starts here, rather than one to skip. */
function* readMagic(input: DecoderInput): Reading<boolean> {
  yield* has(input, 4);
  const start = input.peek().subarray(0, 4);
  const content = start.every((byte, at) => byte === FRAME_MAGIC[at]);
  const skippable = start.every((byte, at) => (at === 0 ? byte & 0xf0 : byte) === SKIPPABLE_MAGIC[at]);
  if (!content && !skippable) throw new Error('it is not zstd data');
  yield* skip(input, 4);
  return content;
}

function* readHeader(input: DecoderInput): Reading<Frame> {
  const descriptor = yield* read(input, 1);
  const flags = descriptor.readUInt8();
  const singleSegment = (flags & 0x20) !== 0;
  const window = yield* read(input, singleSegment ? 0 : 1);
  const dictionary = yield* read(input, (1 << (flags & 3)) >> 1);
  const size = yield* read(input, flags >> 6 === 0 ? Number(singleSegment) : 1 << (flags >> 6));
  if (dictionary.some((byte) => byte !== 0)) throw new Error('it needs a dictionary');
  const needed = singleSegment ? contentSize(size) : windowSize(window.readUInt8());
  if (needed > MAX_WINDOW) {
    throw new Error(
      `it asks for a window of ${formatSize(needed)}, and HTTP allows ${formatSize(MAX_WINDOW)}`,
    );
  }
  const header = Buffer.concat([FRAME_MAGIC, descriptor, window, dictionary, size]);
  return { header, hasChecksum: (flags & 4) !== 0, complete: false };
}

function contentSize(field: Buffer): number {
  return field.reduceRight((size, byte) => size * 256 + byte, 0) + (field.length === 2 ? 256 : 0);
}

function windowSize(descriptor: number): number {
  return 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
}

/** Yields each block once it is whole, then the checksum. Stops quietly where the input does. */
function* frameBody(input: DecoderInput, frame: Frame): Generator<Buffer | typeof MORE> {
  for (let last = false; !last; ) {
    if (!(yield* has(input, 3))) return;
    const header = input.peek().readUIntLE(0, 3);
    if (header >> 3 > MAX_BLOCK) throw new Error('a block is too large');
    const length = 3 + (((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3);
    if (!(yield* has(input, length))) return;
    last = (header & 1) === 1;
    yield input.take(length);
  }
  frame.complete = yield* has(input, frame.hasChecksum ? 4 : 0);
  if (frame.complete && frame.hasChecksum) yield input.take(4);
}

function* decodeFrame(input: DecoderInput, frame: Frame): ReturnType<Decoder> {
  if (hasZstd(zlib)) yield nativeJob(zlib, input, frame);
  else yield* decodeWithFzstd(input, frame);
  if (!frame.complete) throw new Truncated();
}

function hasZstd(module: object): module is ZlibWithZstd {
  return 'createZstdDecompress' in module;
}

function nativeJob(native: ZlibWithZstd, input: DecoderInput, frame: Frame): Job {
  function* feed(): Job['feed'] {
    yield frame.header;
    yield* frameBody(input, frame);
  }
  const { createZstdDecompress: stream, zstdDecompressSync: sync } = native;
  return { engine: { stream, sync, softFinish: ZSTD_E_FLUSH }, feed: feed(), mayStopShort: true };
}

/** Unlike `node:zlib`, fzstd passes over a checksum without verifying it. */
function* decodeWithFzstd(input: DecoderInput, frame: Frame): ReturnType<Decoder> {
  const { Decompress }: typeof import('fzstd') = createRequire(import.meta.url)('fzstd');
  const output: Uint8Array[] = [];
  const decompressor = new Decompress((bytes) => output.push(bytes));
  // It waits for 18 bytes before it starts. Four empty blocks keep it from holding back a short first one.
  decompressor.push(Buffer.concat([frame.header, Buffer.alloc(4 * 3)]));
  for (const piece of frameBody(input, frame)) {
    if (piece !== MORE) decompressor.push(piece);
    yield piece === MORE ? MORE : Buffer.concat(output.splice(0));
  }
}
