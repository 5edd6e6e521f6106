// Protocol Buffers without a schema: https://protobuf.dev/programming-guides/encoding/
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type { Reader } from 'protobufjs/minimal.js';
import { formatSize } from '../../base/limits.js';
import { indent } from '../text.js';

export const WIRE = { varint: 0, fixed64: 1, sized: 2, groupStart: 3, groupEnd: 4, fixed32: 5 };
/** Each level reads its bytes again, so this is what keeps the work linear. */
const MAX_DEPTH = 32;
const SHOWN_BYTES = 256;

let library: { Reader: typeof Reader } | undefined;

export function readerOf(bytes: Uint8Array): Reader {
  const loaded: NonNullable<typeof library> =
    library ?? createRequire(import.meta.url)('protobufjs/minimal.js');
  library = loaded;
  return new loaded.Reader(bytes);
}

export function uint64(reader: Reader): bigint {
  const { low, high } = reader.uint64();
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The fields by number, much as `protoc --decode_raw` writes them, if the bytes are a message. */
export function protobufLines(bytes: Buffer): Iterable<string> | undefined {
  return isMessage(readerOf(bytes)) ? fieldLines(bytes, 0) : undefined;
}

function isMessage(reader: Reader): boolean {
  const groups: number[] = [];
  try {
    while (reader.pos < reader.len) {
      const tag = reader.tag();
      const [number, wire] = [tag >>> 3, tag & 7];
      if (number === 0 || groups.length > MAX_DEPTH) return false;
      if (wire === WIRE.groupStart) groups.push(number);
      else if (wire === WIRE.varint) reader.uint64();
      else if (wire === WIRE.sized) reader.bytes();
      else if (wire !== WIRE.groupEnd) reader.skipType(wire);
      else if (groups.pop() !== number) return false;
    }
  } catch {
    return false;
  }
  return groups.length === 0;
}

function* fieldLines(bytes: Buffer, outer: number): Generator<string> {
  const reader = readerOf(bytes);
  let depth = outer;
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    const wire = tag & 7;
    const start = `${indent(depth)}${tag >>> 3}`;
    if (wire === WIRE.groupStart) {
      yield `${start} {`;
      depth++;
    } else if (wire === WIRE.groupEnd) {
      yield `${indent(--depth)}}`;
    } else if (wire === WIRE.sized) {
      const { length } = reader.bytes();
      yield* sizedLines(start, bytes.subarray(reader.pos - length, reader.pos), depth);
    } else if (wire === WIRE.varint) {
      yield `${start}: ${varint(reader)}`;
    } else {
      const from = reader.pos;
      yield `${start}: ${fixed(bytes.subarray(from, reader.skipType(wire).pos))}`;
    }
  }
}

/** Strings, messages and bytes look alike on the wire. Short words often parse as messages, so text goes first. */
function* sizedLines(start: string, bytes: Buffer, depth: number): Generator<string> {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  const readable = text !== undefined && !/(?![\t\n\r])\p{Cc}/u.test(text);
  // The tags of field 1 are a tab, LF and CR.
  if ((!readable || /^[\t\n\r]/.test(text)) && depth < MAX_DEPTH && isMessage(readerOf(bytes))) {
    yield `${start} {`;
    yield* fieldLines(bytes, depth + 1);
    yield `${indent(depth)}}`;
  } else if (readable) {
    yield `${start}: ${JSON.stringify(text)}`;
  } else {
    const digits = bytes.toString('hex', 0, SHOWN_BYTES).replace(/..(?!$)/g, '$& ');
    yield `${start}: <${digits}${bytes.length > SHOWN_BYTES ? ` … ${formatSize(bytes.length)} in all` : ''}>`;
  }
}

function varint(reader: Reader): string {
  const value = uint64(reader);
  const signed = BigInt.asIntN(64, value);
  return signed < 0n ? `${value} (int64 ${signed})` : String(value);
}

/** Only a schema says whether it is an integer or a float. */
function fixed(bytes: Buffer): string {
  const bits = bytes.length * 8;
  const value = bits === 64 ? bytes.readBigUInt64LE() : BigInt(bytes.readUInt32LE());
  const signed = BigInt.asIntN(bits, value);
  const real =
    bits === 64 ? `double ${bytes.readDoubleLE()}` : `float ${Number(bytes.readFloatLE().toPrecision(7))}`;
  return `${value} (fixed${bits}; ${signed < 0n ? `signed ${signed}; ` : ''}${real})`;
}
