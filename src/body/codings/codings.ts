import { codeOf, messageOf } from '../../base/errors.js';
import { quoteWire, toWire } from '../../head/wire-text.js';
import { type Decoder, Truncated } from './decoder.js';
import { type DecodeOptions, runAtOnce } from './run-at-once.js';
import { runStreaming } from './run-streaming.js';
import { brotli, deflate, gzip } from './zlib.js';
import { zstd } from './zstd.js';

const DECODERS: ReadonlyMap<string, Decoder> = new Map([
  ['gzip', gzip],
  ['x-gzip', gzip],
  ['deflate', deflate],
  ['br', brotli],
  ['zstd', zstd],
]);

/** Each coding costs a decompressor, and a head has room for thousands. */
const MAX_CODINGS = 5;
/** Milliseconds for which `decodeAvailable` may hold the thread. */
const PATIENCE = 2000;
/** What may pass between stacked codings: this much at first, and so much more for each byte of content. */
const BETWEEN_LAYERS = { free: 16 * 1024 * 1024, perByte: 64 };

interface Layer {
  readonly name: string;
  readonly decoder: Decoder;
}

/**
 * Undoes `codings`, which are in lower case and in header order. Output comes as soon as the input
 * allows, and no faster than it is taken.
 */
export function decodeStream(chunks: AsyncIterable<Buffer>, codings: string[]): AsyncIterable<Buffer> {
  const [first, ...others] = layersOf(codings);
  if (!first) return chunks;
  return others.length === 0 ? undo(first, chunks) : undoStack(others, undo(first, chunks));
}

/** Decodes bytes in memory. What cannot be decoded comes back as it is, with a note that says why. */
export function decodeAvailable(
  bytes: Buffer,
  codings: string[],
  { limit, partial }: DecodeOptions,
): { bytes: Buffer; note: string | undefined } {
  const deadline = performance.now() + PATIENCE;
  let decoded = bytes;
  for (const { name, decoder } of layersOf(codings)) {
    try {
      decoded = runAtOnce(decoder, decoded, { limit, partial, deadline });
    } catch (error) {
      return { bytes, note: `not decoded from ${name}: ${reasonOf(error)}` };
    }
  }
  return { bytes: decoded, note: undefined };
}

/** In the order to undo them. A layer that cannot be undone fails when it runs, so never on an empty body. */
function layersOf(codings: string[]): Layer[] {
  const names = codings.filter((name) => name !== 'identity').reverse();
  if (names.length > MAX_CODINGS) {
    return [refusal(names.toReversed().join(', '), `more than ${MAX_CODINGS} codings are stacked`)];
  }
  return names.map((name) => {
    const decoder = DECODERS.get(name);
    return decoder ? { name, decoder } : refusal(name, 'midwire knows only gzip, deflate, br and zstd');
  });
}

function refusal(label: string, reason: string): Layer {
  const decoder = (): never => {
    throw new Error(reason);
  };
  return { name: quoteWire(toWire(label)), decoder };
}

function undo({ name, decoder }: Layer, chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return runStreaming(decoder, chunks, (cause) => cannotDecode(name, cause));
}

/** One layer can expand to endless padding that the next discards, which no limit on the content would stop. */
async function* undoStack(layers: Layer[], chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let allowance = BETWEEN_LAYERS.free;
  async function* metered({ name }: Layer, input: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of input) {
      allowance -= chunk.length;
      if (allowance < 0) throw cannotDecode(name, new Error('it is nearly all padding'));
      yield chunk;
    }
  }
  for await (const chunk of layers.reduce((input, layer) => undo(layer, metered(layer, input)), chunks)) {
    allowance += chunk.length * BETWEEN_LAYERS.perByte;
    yield chunk;
  }
}

function cannotDecode(name: string, cause: unknown): Error {
  return new Error(`The body cannot be decoded from ${name}: ${reasonOf(cause)}.`, { cause });
}

function reasonOf(error: unknown): string {
  const code = codeOf(error);
  if (code === 'Z_BUF_ERROR') return new Truncated().message;
  // Only the decompressors' errors have a code, and their words alone say little.
  return code ? `the data is damaged or wrongly labelled (${messageOf(error)})` : messageOf(error);
}
