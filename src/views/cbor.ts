// CBOR (RFC 8949), and sequences of it (RFC 8742).
import { createRequire } from 'node:module';
import { MAX_DEPTH } from './to-json.js';

/** Tags that JSON can do without: a date as text, bignums, a URL, and the mark that says "this is CBOR". */
const TAG = { date: 0, positive: 2, negative: 3, url: 32, selfDescribed: 55799 };
/** Writing a number in decimal takes the square of its length. */
const MAX_BIGNUM_BYTES = 256;

let library: typeof import('cbor2') | undefined;

/** The values in the bytes, one after another. @throws if they are not CBOR */
export function cborValues(bytes: Buffer): unknown[] {
  library ??= createRequire(import.meta.url)('cbor2');
  const options = { maxDepth: MAX_DEPTH, ignoreGlobalTags: true, preferMap: true };
  return Array.from(library?.decodeSequence(bytes, options) ?? [], plain);
}

function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [plain(key), plain(item)]));
  if (library && value instanceof library.Simple) return { $simple: value.value };
  return library && value instanceof library.Tag ? untagged(Number(value.tag), plain(value.contents)) : value;
}

function untagged(tag: number, value: unknown): unknown {
  const isBignum = tag === TAG.positive || tag === TAG.negative;
  if (isBignum && value instanceof Uint8Array && value.length <= MAX_BIGNUM_BYTES) {
    const number = BigInt(`0x0${Buffer.from(value).toString('hex')}`);
    return tag === TAG.positive ? number : -1n - number;
  }
  return [TAG.date, TAG.url, TAG.selfDescribed].includes(tag) ? value : { $tag: tag, value };
}
