// The Huffman code of RFC 7541, appendix B. It is canonical, so the length of each byte's code defines it.

/** By length in bits, the bytes in the order of their codes. The last code of 30 bits is EOS, which no string holds. */
const BY_LENGTH: Readonly<Record<number, string>> = {
  5: '012aceiost',
  6: ' %-./3456789=A_bdfghlmnpru',
  7: ':BCDEFGHIJKLMNOPQRSTUVWYjkqvwxyz',
  8: '&*,;XZ',
  10: '!"()?',
  11: "'+|",
  12: '#>',
  13: '\x00$@[]~',
  14: '^}',
  15: '<`{',
  19: '\\\xc3\xd0',
  20: '\x80\x82\x83\xa2\xb8\xc2\xe0\xe2',
  21: '\x99\xa1\xa7\xac\xb0\xb1\xb3\xd1\xd8\xd9\xe3\xe5\xe6',
  22: '\x81\x84\x85\x86\x88\x92\x9a\x9c\xa0\xa3\xa4\xa9\xaa\xad\xb2\xb5\xb9\xba\xbb\xbd\xbe\xc4\xc6\xe4\xe8\xe9',
  23: '\x01\x87\x89\x8a\x8b\x8c\x8d\x8f\x93\x95\x96\x97\x98\x9b\x9d\x9e\xa5\xa6\xa8\xae\xaf\xb4\xb6\xb7\xbc\xbf\xc5\xe7\xef',
  24: '\x09\x8e\x90\x91\x94\x9f\xab\xce\xd7\xe1\xec\xed',
  25: '\xc7\xcf\xea\xeb',
  26: '\xc0\xc1\xc8\xc9\xca\xcd\xd2\xd5\xda\xdb\xee\xf0\xf2\xf3\xff',
  27: '\xcb\xcc\xd3\xd4\xd6\xdd\xde\xdf\xf1\xf4\xf5\xf6\xf7\xf8\xfa\xfb\xfc\xfd\xfe',
  28: '\x02\x03\x04\x05\x06\x07\x08\x0b\x0c\x0e\x0f\x10\x11\x12\x13\x14\x15\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f\x7f\xdc\xf9',
  30: '\x0a\x0d\x16',
};
const LONGEST = 30;

const CODES = new Int32Array(256);
const LENGTHS = new Uint8Array(256);
/** By length, the lowest code. */
const FIRST = new Int32Array(LONGEST + 1);
/** By the next eight bits: the length times 256 plus the byte, or 0 where the code is longer. */
const SHORT = new Uint16Array(256);
/** Most strings fit, and so need no buffer of their own. Nothing in it outlives a call. */
const SCRATCH = Buffer.allocUnsafeSlow(4096);

for (let length = 1, code = 0; length <= LONGEST; length++, code *= 2) {
  FIRST[length] = code;
  for (const character of BY_LENGTH[length] ?? '') {
    const byte = character.charCodeAt(0);
    CODES[byte] = code;
    LENGTHS[byte] = length;
    if (length <= 8) SHORT.fill(length * 256 + byte, code << (8 - length), (code + 1) << (8 - length));
    code++;
  }
}

/** In bytes. */
export function huffmanLength(text: string): number {
  let bits = 0;
  for (let at = 0; at < text.length; at++) bits += LENGTHS[text.charCodeAt(at) & 255] ?? 0;
  return (bits + 7) >> 3;
}

/** From wire text to wire text. `length` is its `huffmanLength`. */
export function huffmanEncode(text: string, length: number): string {
  const out = roomFor(length);
  let size = 0;
  let bits = 0;
  let count = 0;
  for (let at = 0; at < text.length; at++) {
    const byte = text.charCodeAt(at) & 255;
    // At most 16 bits at a time, so that all stays within 32.
    for (let left = LENGTHS[byte] ?? 0; left > 0; ) {
      const taken = Math.min(left, 16);
      left -= taken;
      bits = (bits << taken) | (((CODES[byte] ?? 0) >> left) & ((1 << taken) - 1));
      for (count += taken; count >= 8; count -= 8) out[size++] = bits >> (count - 8);
    }
  }
  if (count > 0) out[size] = (bits << (8 - count)) | (255 >> count);
  return out.toString('latin1', 0, length);
}

/** Gives nothing if the bytes hold EOS, or end in anything but its first seven bits or fewer. */
export function huffmanDecode(bytes: Buffer, start: number, end: number): string | undefined {
  const out = roomFor(Math.ceil(((end - start) * 8) / 5));
  const stop = end * 8;
  let size = 0;
  let bit = start * 8;
  for (;;) {
    const pair = ((bytes[bit >> 3] ?? 0) << 8) | (bytes[(bit >> 3) + 1] ?? 0);
    const found = SHORT[(pair >> (8 - (bit & 7))) & 255] || longCode(bytes, bit, stop);
    if (found === 0 || bit + (found >> 8) > stop) break;
    out[size++] = found;
    bit += found >> 8;
  }
  const padding = (1 << Math.min(stop - bit, 8)) - 1;
  const valid = padding < 255 && ((bytes[end - 1] ?? 0) & padding) === padding;
  return valid ? out.toString('latin1', 0, size) : undefined;
}

/** As an entry of `SHORT`. */
function longCode(bytes: Buffer, bit: number, stop: number): number {
  for (let length = 1, code = 0; length <= LONGEST && bit + length <= stop; length++) {
    const at = bit + length - 1;
    code = code * 2 + (((bytes[at >> 3] ?? 0) >> (7 - (at & 7))) & 1);
    const character = length > 8 ? BY_LENGTH[length]?.[code - (FIRST[length] ?? 0)] : undefined;
    if (character) return length * 256 + character.charCodeAt(0);
  }
  return 0;
}

function roomFor(size: number): Buffer {
  return size <= SCRATCH.length ? SCRATCH : Buffer.allocUnsafe(size);
}
