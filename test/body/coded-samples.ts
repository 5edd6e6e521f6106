// Bodies under each content coding, good and bad, for the tests of both ways to decode.
import zlib from 'node:zlib';
import { frameHeader, rawBlock, runBlock, skippableFrame, ZSTD_MAGIC, zstdFrame } from './zstd-frames.js';

export const TEXT = Array.from({ length: 40 }, (_, line) => `line ${line} of the sample\n`).join('');
/** TEXT from the zstd of Node 24: one segment, a compressed block and a checksum. */
const ZSTD_TEXT = Buffer.from(
  'KLUv/WRmAjUEALQDbGluZSAwIG9mIHRoZSBzYW1wbGUKMTIzNDU2Nzg5MTExMTExMTExMjIyMjIyMjIyMjMzMzMzMzMzMzMoIICj0gOIfPdjn/ju' +
    'Yz/5zsc+8d3HfPLdx37ynY998ndfP+b1k67fcf3Y1k+0fpf1Y1g/ufqBlXI0Qwt9aEYL+mhGS6c3CpEJbBLKLA==',
  'base64',
);

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const GZIP = zlib.gzipSync(TEXT);
const [START, END] = [TEXT.slice(0, 300), TEXT.slice(300)];
const gzipWithFields = join(
  [0x1f, 0x8b, 8, 2 | 4 | 8 | 16, 0, 0, 0, 0, 0, 3],
  [3, 0, 0, 1, 0],
  'name.txt\0comment\0',
  [0, 0],
  GZIP.subarray(10),
);

/** One stream each, with nothing after it, so that every shorter start of it is cut. */
export const SINGLE = [
  ['gzip', ['gzip'], GZIP],
  ['x-gzip', ['x-gzip'], GZIP],
  ['gzip with every optional field', ['gzip'], gzipWithFields],
  ['deflate', ['deflate'], zlib.deflateSync(TEXT)],
  ['deflate without its wrapper', ['deflate'], zlib.deflateRawSync(TEXT)],
  ['br', ['br'], zlib.brotliCompressSync(TEXT)],
  ['zstd', ['zstd'], ZSTD_TEXT],
  ['zstd in two blocks', ['zstd'], join(frameHeader(), rawBlock(START), rawBlock(END, true))],
  ['gzip, then br', ['gzip', 'br'], zlib.brotliCompressSync(GZIP)],
  ['zstd, identity, then deflate', ['zstd', 'identity', 'deflate'], zlib.deflateSync(ZSTD_TEXT)],
];

/** Each decodes to TEXT. */
export const GOOD = [
  ...SINGLE,
  ['identity', ['identity'], join(TEXT)],
  ['gzip in several members', ['gzip'], join(zlib.gzipSync(START), zlib.gzipSync(''), zlib.gzipSync(END))],
  ['gzip with zeros between members', ['gzip'], join(zlib.gzipSync(START), [0, 0], zlib.gzipSync(END))],
  ['gzip with zeros after it', ['gzip'], join(GZIP, Buffer.alloc(100))],
  ['gzip with junk after it', ['gzip'], join(GZIP, '<!-- served in 3 ms -->')],
  ['deflate with junk after it', ['deflate'], join(zlib.deflateSync(TEXT), 'junk')],
  ['br with a line end after it', ['br'], join(zlib.brotliCompressSync(TEXT), '\r\n')],
  ['zstd with a window of 8 MiB', ['zstd'], join(frameHeader(23), rawBlock(TEXT, true))],
  ['zstd in several frames', ['zstd'], join(zstdFrame(START), zstdFrame(''), zstdFrame(END))],
  ['zstd among skippable frames', ['zstd'], join(skippableFrame('a'), ZSTD_TEXT, skippableFrame(''))],
  ['zstd with a frame after a checksum', ['zstd'], join(ZSTD_TEXT, zstdFrame(''))],
];

const JSON_TEXT = join('{"plain":true,"list":[1,2,3],"text":"never compressed"}');
const wideFrame = join(frameHeader(23, 1), rawBlock('x', true));

/** Each comes with what its error must say. */
export const BAD = [
  ['JSON labelled gzip', ['gzip'], JSON_TEXT, /gzip: it is not gzip data/],
  ['one letter labelled gzip', ['gzip'], join('x'), /gzip: it is not gzip data/],
  ['JSON labelled deflate', ['deflate'], JSON_TEXT, /deflate: .*wrongly labelled/],
  ['JSON labelled br', ['br'], JSON_TEXT, /br: /],
  ['text that starts like an empty br stream', ['br'], join('; a comment'), /br: other data follows/],
  ['JSON labelled zstd', ['zstd'], JSON_TEXT, /zstd: it is not zstd data/],
  ['a wrong label under a right one', ['zstd', 'gzip'], GZIP, /from zstd: it is not zstd/],
  ['an unknown coding', ['compress'], JSON_TEXT, /"compress": midwire knows only/],
  ['a coding named like a member of Object', ['constructor'], JSON_TEXT, /"constructor": midwire knows/],
  ['a coding with a control character', ['a\x1b[2j'], JSON_TEXT, /"a\\x1b\[2j"/],
  ['six codings', Array(6).fill('gzip'), GZIP, /"gzip, gzip.*more than 5 codings/],
  ['gzip with a wrong checksum', ['gzip'], join(GZIP.subarray(0, -8), Buffer.alloc(8)), /checksum is wrong/],
  ['gzip with an unknown method', ['gzip'], join([0x1f, 0x8b, 7], GZIP.subarray(3)), /method is unknown/],
  ['zstd with junk after it', ['zstd'], join(ZSTD_TEXT, 'junk'), /it is not zstd data/],
  ['zstd with a window over 8 MiB', ['zstd'], wideFrame, /window of 9 MiB/],
  ['zstd with such a window in a later frame', ['zstd'], join(ZSTD_TEXT, wideFrame), /window of 9 MiB/],
  ['zstd in one segment of 4 GiB', ['zstd'], join(ZSTD_MAGIC, [0xe0, 0, 0, 0, 0, 1, 0, 0, 0]), /of 4 GiB/],
  ['zstd with a dictionary', ['zstd'], join(ZSTD_MAGIC, [1, 0, 7], rawBlock('x', true)), /dictionary/],
  ['zstd with an oversized block', ['zstd'], join(frameHeader(), runBlock('x', 2 ** 20, true)), /too large/],
];

const zeros = Buffer.alloc(32 * 2 ** 20);
const quickly = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 2 } };

/** Each is small, and holds 32 MiB. */
export const BOMBS = [
  ['gzip', zlib.gzipSync(zeros)],
  ['deflate', zlib.deflateSync(zeros)],
  ['br', zlib.brotliCompressSync(zeros, quickly)],
  ['zstd', join(frameHeader(), ...Array(256).fill(runBlock('\0', 2 ** 17)), rawBlock('', true))],
];
