import zlib from 'node:zlib';
import { type Decoder, type Engine, has, type Reading, read, remainder, skip, skipTo } from './decoder.js';
import type { DecoderInput } from './decoder-input.js';

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
const RAW: Engine = { stream: zlib.createInflateRaw, sync: zlib.inflateRawSync, softFinish: Z_SYNC_FLUSH };
const WRAPPED: Engine = { stream: zlib.createInflate, sync: zlib.inflateSync, softFinish: Z_SYNC_FLUSH };
const BROTLI: Engine = {
  stream: zlib.createBrotliDecompress,
  sync: zlib.brotliDecompressSync,
  softFinish: BROTLI_OPERATION_FLUSH,
};

const GZIP_FLAGS = { headerCrc: 2, extra: 4, name: 8, comment: 16 };
const DEFLATE_METHOD = 8;
const PADDING = Buffer.from('\0\t\n\r ');

/** Members are framed here (RFC 1952), because Node's gunzip fails on the trailing junk that browsers ignore. */
export function* gzip(input: DecoderInput): ReturnType<Decoder> {
  if (!(yield* atGzipMember(input))) throw new Error('it is not gzip data');
  do {
    yield* gzipMember(input);
    yield* skipTo(input, (byte) => byte !== 0);
  } while (yield* atGzipMember(input));
  yield* ignoreRest(input);
}

/** RFC 9110 §8.4.1.2 asks for a zlib wrapper, and notes that some senders leave it out. */
export function* deflate(input: DecoderInput): ReturnType<Decoder> {
  const wrapped = (yield* has(input, 2)) && isZlibHeader(input.peek().readUInt16BE());
  yield { engine: wrapped ? WRAPPED : RAW, feed: remainder(input) };
  yield* wrapped ? ignoreRest(input) : expectEnd(input);
}

export function* brotli(input: DecoderInput): ReturnType<Decoder> {
  yield { engine: BROTLI, feed: remainder(input) };
  yield* expectEnd(input);
}

function* atGzipMember(input: DecoderInput): Reading<boolean> {
  yield* has(input, 2);
  const [first, second = 0x8b] = input.peek().subarray(0, 2);
  return first === 0x1f && second === 0x8b;
}

function* gzipMember(input: DecoderInput): ReturnType<Decoder> {
  yield* skipGzipHeader(input);
  let checksum = 0;
  const onOutput = (bytes: Buffer): void => {
    if (bytes.length > 0) checksum = zlib.crc32(bytes, checksum);
  };
  yield { engine: RAW, feed: remainder(input), onOutput };
  const trailer = yield* read(input, 8);
  if (trailer.readUInt32LE() !== checksum) throw new Error('its checksum is wrong');
}

function* skipGzipHeader(input: DecoderInput): Reading<void> {
  const header = yield* read(input, 10);
  if (header.readUInt8(2) !== DEFLATE_METHOD) throw new Error('its compression method is unknown');
  const flags = header.readUInt8(3);
  if (flags & GZIP_FLAGS.extra) yield* skip(input, (yield* read(input, 2)).readUInt16LE());
  if (flags & GZIP_FLAGS.name) yield* skipString(input);
  if (flags & GZIP_FLAGS.comment) yield* skipString(input);
  if (flags & GZIP_FLAGS.headerCrc) yield* skip(input, 2);
}

function* skipString(input: DecoderInput): Reading<void> {
  yield* skipTo(input, (byte) => byte === 0);
  yield* skip(input, 1);
}

/** RFC 1950 §2.2: the deflate method, a window of at most 32 KiB, and check bits. */
function isZlibHeader(header: number): boolean {
  return (header & 0x8f00) === DEFLATE_METHOD << 8 && header % 31 === 0;
}

/** Reads on to the end, so that a transfer that breaks late is still reported. */
function* ignoreRest(input: DecoderInput): Reading<void> {
  while (yield* has(input, 1)) input.take();
}

/** With no signature or checksum, plain text can pass for a short stream. What follows gives it away. */
function* expectEnd(input: DecoderInput): Reading<void> {
  if (yield* skipTo(input, (byte) => !PADDING.includes(byte))) {
    throw new Error('other data follows the end of the stream');
  }
}
