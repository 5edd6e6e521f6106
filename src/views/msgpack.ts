// MessagePack: https://github.com/msgpack/msgpack/blob/master/spec.md
import { createRequire } from 'node:module';
import { toJson } from './to-json.js';

/** For each first byte from 0xc0 on: the bytes that always follow it, and those of a length that comes first. */
const FIXED = [
  0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0,
];
const LENGTH = [
  0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4,
];

let library: typeof import('@msgpack/msgpack') | undefined;

/** The values in the bytes, one after another. @throws if they are not MessagePack */
export function msgpackValues(bytes: Buffer): unknown[] {
  if (!isWhole(bytes)) throw new Error('it ends in the middle of a value');
  library ??= createRequire(import.meta.url)('@msgpack/msgpack');
  const mapKeyConverter = (key: unknown): string => (typeof key === 'string' ? key : toJson(key));
  return [...(library?.decodeMulti(bytes, { useBigInt64: true, mapKeyConverter }) ?? [])];
}

/** The library makes room for all that an array announces, so a few bytes could take gigabytes. */
function isWhole(bytes: Buffer): boolean {
  let [at, owed] = [0, 0];
  while (at < bytes.length && owed <= bytes.length - at) {
    const first = bytes.readUInt8(at++);
    const size = LENGTH[first - 0xc0] ?? 0;
    if (at + size > bytes.length) return false;
    const length = size > 0 ? bytes.readUIntBE(at, size) : first & (first < 0xa0 ? 0x0f : 0x1f);
    const isMap = first >> 4 === 0x8 || first === 0xde || first === 0xdf;
    const isArray = first >> 4 === 0x9 || first === 0xdc || first === 0xdd;
    owed = Math.max(0, owed - 1) + (isMap ? 2 * length : isArray ? length : 0);
    at +=
      size +
      (FIXED[first - 0xc0] ?? 0) +
      (!isMap && !isArray && (size > 0 || first >> 5 === 0x5) ? length : 0);
  }
  return at === bytes.length && owed === 0;
}
