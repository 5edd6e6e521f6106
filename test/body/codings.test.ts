import zlib from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { decodeAvailable, decodeStream } from '../../src/body/codings/codings.js';
import { TransferReader } from '../../src/body/transfer/reader.js';
import { assertProperty, splitters } from '../support/property.js';
import { BAD, BOMBS, GOOD, join, SINGLE, TEXT } from './coded-samples.js';
import { frameHeader, rawBlock, zstdFrame } from './zstd-frames.js';

const WHOLE = { limit: 2 ** 20, partial: false };
const PARTIAL = { ...WHOLE, partial: true };
const LABELS = ['gzip', 'deflate', 'br', 'zstd', 'unheard-of'];

/** A source that stays open after these chunks, and records how it is used. */
function openSource(...chunks) {
  const source = new TransferReader(() => {});
  for (const chunk of chunks) source.push(chunk);
  vi.spyOn(source, 'return');
  return source;
}

async function collect(chunks, codings) {
  const output = [];
  const source = (async function* () {
    yield* chunks;
  })();
  for await (const chunk of decodeStream(source, codings)) output.push(chunk);
  return Buffer.concat(output);
}

const bytewise = (bytes) => Array.from(bytes, (byte) => Buffer.of(byte));
const startsOf = (bytes) => Array.from(bytes.subarray(1), (_, at) => bytes.subarray(0, at + 1));

describe('decodeStream', () => {
  it.each(GOOD)('decodes %s, whole or a byte at a time', async (_, codings, bytes) => {
    expect(String(await collect([bytes], codings))).toBe(TEXT);
    expect(String(await collect(bytewise(bytes), codings))).toBe(TEXT);
  });

  it.each(BAD)('says what is wrong with %s', async (_, codings, bytes, reason) => {
    await expect(collect([bytes], codings)).rejects.toThrow(reason);
    await expect(collect(bytewise(bytes), codings)).rejects.toThrow(reason);
  });

  it.each(SINGLE)('refuses %s wherever it is cut', async (_, codings, bytes) => {
    for (const start of startsOf(bytes)) {
      await expect(collect([start], codings)).rejects.toThrow(`${codings.at(-1)}: the data ends too soon`);
    }
  });

  it.each(LABELS)('reads an empty body labelled %s as empty', async (label) => {
    expect(await collect([], [label])).toHaveLength(0);
    expect(await collect([Buffer.alloc(0)], [label, 'gzip'])).toHaveLength(0);
  });

  it('gives back the source itself when there is nothing to undo', () => {
    const source = openSource();
    expect(decodeStream(source, [])).toBe(source);
  });

  it.each(GOOD)('passes on the very error with which the source of %s fails', async (_, codings, bytes) => {
    for (const length of [0, 20, bytes.length]) {
      const error = new Error('reset');
      const source = openSource(bytes.subarray(0, length));
      source.close({ error });
      await expect(collect(source, codings)).rejects.toBe(error);
    }
  });

  it.each([
    ['gzip', zlib.createGzip],
    ['deflate', zlib.createDeflate],
    ['deflate', zlib.createDeflateRaw],
    ['br', zlib.createBrotliCompress],
  ])('gives each flushed %s event before the next is sent', async (coding, createCompressor) => {
    const compressor = createCompressor();
    const output = decodeStream(compressor, [coding])[Symbol.asyncIterator]();
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      compressor.write(event);
      compressor.flush();
      expect(String((await output.next()).value)).toBe(event);
    }
    compressor.end();
    expect((await output.next()).done).toBe(true);
  });

  it('gives each zstd block before the next is sent, however short', async () => {
    const source = openSource(frameHeader());
    const output = decodeStream(source, ['zstd'])[Symbol.asyncIterator]();
    for (const event of ['1', '2']) {
      source.push(rawBlock(event));
      expect(String((await output.next()).value)).toBe(event);
    }
    await output.return();
  });

  it.each(BOMBS)('takes little of a %s bomb, and closes the source on leaving', async (coding, bomb) => {
    const source = openSource(bomb, join('never reached'));
    let taken = 0;
    for await (const chunk of decodeStream(source, [coding])) {
      expect(chunk.length).toBeLessThanOrEqual(2 ** 18);
      expect(source.lag).toBe('never reached'.length);
      if (++taken === 5) break;
    }
    expect(source.return).toHaveBeenCalledOnce();
  });

  it.each(BOMBS)('gives all of a large %s body', async (coding, bomb) => {
    expect((await collect([bomb], [coding])).equals(Buffer.alloc(32 * 2 ** 20))).toBe(true);
  });

  it.each(BAD)('closes the source after failing on %s', async (_, codings, bytes) => {
    const source = openSource(bytes, join('and more to come'));
    const readAll = async () => {
      for await (const _chunk of decodeStream(source, codings));
    };
    await expect(readAll()).rejects.toThrow('cannot be decoded');
    expect(source.return).toHaveBeenCalledOnce();
  });

  it('gives up on a layer that expands to padding for the next', async () => {
    const padded = join(zlib.gzipSync('x'), Buffer.alloc(17 * 2 ** 20));
    await expect(collect([zlib.gzipSync(padded)], ['gzip', 'gzip'])).rejects.toThrow('nearly all padding');
  });

  it('decodes stacked codings of any size', async () => {
    const stored = zlib.gzipSync(Buffer.alloc(17 * 2 ** 20), { level: 0 });
    expect((await collect([zlib.gzipSync(stored)], ['gzip', 'gzip'])).length).toBe(17 * 2 ** 20);
  });
});

describe('decodeAvailable', () => {
  it.each(GOOD)('decodes %s', (_, codings, bytes) => {
    for (const options of [WHOLE, PARTIAL]) {
      expect(decodeAvailable(bytes, codings, options)).toEqual({ bytes: join(TEXT), note: undefined });
    }
  });

  it.each(BAD)('gives the raw bytes and a note for %s', (_, codings, bytes, reason) => {
    for (const options of [WHOLE, PARTIAL]) {
      expect(decodeAvailable(bytes, codings, options)).toEqual({
        bytes,
        note: expect.stringMatching(reason),
      });
    }
  });

  it.each(LABELS)('reads an empty body labelled %s as empty', (label) => {
    expect(decodeAvailable(join(), [label], WHOLE)).toEqual({ bytes: join(), note: undefined });
  });

  it.each(SINGLE)('notes a cut in %s only if the body was meant to be whole', (_, codings, bytes) => {
    for (const start of startsOf(bytes)) {
      expect(decodeAvailable(start, codings, WHOLE).note).toMatch('ends too soon');
      const partial = decodeAvailable(start, codings, PARTIAL);
      expect(partial).toEqual({ bytes: join(TEXT.slice(0, partial.bytes.length)), note: undefined });
    }
  });

  it.each([
    ['gzip', zlib.gzipSync('so far', { finishFlush: zlib.constants.Z_SYNC_FLUSH })],
    ['deflate', zlib.deflateSync('so far', { finishFlush: zlib.constants.Z_SYNC_FLUSH })],
    ['br', zlib.brotliCompressSync('so far', { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH })],
    ['zstd', join(zstdFrame('so '), frameHeader(), rawBlock('far'), rawBlock('cut').subarray(0, -1))],
  ])('decodes what there is of a partial %s body', (coding, bytes) => {
    expect(String(decodeAvailable(bytes, [coding], PARTIAL).bytes)).toBe('so far');
  });

  it.each(BOMBS)('notes a %s body that is over the limit', (coding, bomb) => {
    const { bytes, note } = decodeAvailable(bomb, [coding], WHOLE);
    expect(bytes).toBe(bomb);
    expect(note).toMatch('larger than 1 MiB');
  });

  it.each([
    ['gzip', zlib.gzipSync],
    ['zstd', zstdFrame],
  ])('counts all parts of a %s body against the limit, to the byte', (coding, compress) => {
    const bytes = join(compress('abc'), compress('def'));
    expect(String(decodeAvailable(bytes, [coding], { limit: 6, partial: false }).bytes)).toBe('abcdef');
    expect(decodeAvailable(bytes, [coding], { limit: 5, partial: false }).note).toMatch('larger than 5 B');
  });

  it('gives up on countless tiny parts once the clock has run out, but not on a few', () => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 60_000));
    onTestFinished(() => clock.mockRestore());
    const members = (count) => join(...Array(count).fill(zlib.gzipSync('x')));
    expect(decodeAvailable(members(2000), ['gzip'], WHOLE).note).toMatch('takes too long');
    const blocks = join(frameHeader(), ...Array(2000).fill(rawBlock('x')));
    expect(decodeAvailable(blocks, ['zstd'], PARTIAL).note).toMatch('takes too long');
    expect(decodeAvailable(members(10), ['gzip'], WHOLE).note).toBeUndefined();
  });
});

describe('both ways to decode', () => {
  const COMPRESS = {
    gzip: zlib.gzipSync,
    deflate: zlib.deflateSync,
    br: zlib.brotliCompressSync,
    zstd: zlib.zstdCompressSync ?? zstdFrame,
  };

  it('undo any stack of codings, however the bytes are split', () => {
    const stacks = fc.array(fc.constantFrom(...Object.keys(COMPRESS)), { maxLength: 5 });
    return assertProperty(
      fc.asyncProperty(
        fc.uint8Array({ maxLength: 200 }),
        stacks,
        splitters,
        async (content, codings, split) => {
          const bytes = codings.reduce((inner, coding) => COMPRESS[coding](inner), join(content));
          expect(await collect(split(bytes), codings)).toEqual(join(content));
          expect(decodeAvailable(bytes, codings, WHOLE).bytes).toEqual(join(content));
        },
      ),
    );
  });

  it('agree on damaged data', () =>
    assertProperty(
      fc.asyncProperty(
        fc.constantFrom(...GOOD),
        fc.nat(),
        fc.nat(255),
        splitters,
        async (good, at, byte, split) => {
          const [, codings, original] = good;
          const damaged = join(original.with(at % original.length, byte));
          const { bytes, note } = decodeAvailable(damaged, codings, WHOLE);
          const streamed = collect(split(damaged), codings);
          if (note) await expect(streamed).rejects.toThrow('cannot be decoded');
          else expect(await streamed).toEqual(bytes);
        },
      ),
    ));
});
