// Where a HAR's bytes come from: a file, plain or gzipped, or a zip as Playwright writes it.
import { createReadStream } from 'node:fs';
import { lstat, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf, SetupError } from '../../base/errors.js';
import { formatSize } from '../../base/limits.js';

type Chunks = AsyncIterable<Buffer>;

export interface Container {
  readonly har: Chunks;
  /** A body that is kept in a file of its own. Nothing, if there is none by this name. */
  attached(name: string): Promise<Chunks | undefined>;
  close(): void;
}

export interface Reading {
  /** What messages call the file. */
  readonly name: string;
  /** For the HAR and its attached bodies together, once unpacked. */
  readonly maxBytes: number;
  /** False for a copy, whose neighbours are not the HAR's own. */
  readonly hasNeighbours: boolean;
}

const CHUNK_BYTES = 256 * 1024;
const UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  Z_BUF_ERROR: 'it is cut short. Copy it again',
  Z_DATA_ERROR: 'its compressed data is damaged',
};

/** Rejects with a SetupError, and so do the chunks. */
export async function openSource(path: string, reading: Reading): Promise<Container> {
  const { name, maxBytes } = reading;
  const refuse = (error: unknown): never => {
    if (error instanceof SetupError) throw error;
    throw new SetupError(`Cannot read ${name}: ${UNREADABLE[codeOf(error)] ?? messageOf(error)}.`);
  };
  const tooLarge = (size: string): SetupError =>
    new SetupError(
      `${name} is too large: it has ${size}, and the limit for a HAR is ${formatSize(maxBytes)}.`,
    );
  let total = 0;
  async function* counted(chunks: Chunks): Chunks {
    try {
      for await (const chunk of chunks) {
        total += chunk.length;
        if (total > maxBytes) throw tooLarge('more than that once unpacked');
        yield chunk;
      }
    } catch (error) {
      refuse(error);
    }
  }
  const { size } = await stat(path).catch(refuse);
  if (size > maxBytes) throw tooLarge(formatSize(size));
  const { har, attached, close } = await containerOf(path, reading).catch(refuse);
  return {
    har: counted(har),
    attached: (file) => attached(file).then((chunks) => chunks && counted(chunks), refuse),
    close,
  };
}

async function containerOf(path: string, { name, hasNeighbours }: Reading): Promise<Container> {
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const { start, all } = await peeked(file);
  const magic = start.toString('hex', 0, 4);
  if (/^504b0[35]0[46]/.test(magic)) {
    file.destroy();
    return await (await import('./zip.js')).openZip(path, name);
  }
  return {
    har: magic.startsWith('1f8b')
      ? pipeline(
          Readable.from(all, { objectMode: false }),
          createGunzip({ chunkSize: CHUNK_BYTES }),
          () => {},
        )
      : all,
    attached: async (each) => (hasNeighbours ? await neighbour(dirname(path), each) : undefined),
    close: () => file.destroy(),
  };
}

/** Reads the first bytes, and gives them again with the rest. A pipe cannot be read twice. */
export async function peeked(chunks: Chunks): Promise<{ start: Buffer; all: Chunks }> {
  const source = chunks[Symbol.asyncIterator]();
  let start: Buffer = Buffer.alloc(0);
  while (start.length < 64) {
    const next = await source.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): Chunks {
    yield start;
    yield* { [Symbol.asyncIterator]: () => source };
  }
  return { start, all: all() };
}

/** A HAR may come from anyone, so it can name only a plain, visible file right beside it. */
async function neighbour(folder: string, name: string): Promise<Chunks | undefined> {
  if (!/^[^./\\:\0][^/\\:\0]*$/.test(name)) return undefined;
  const stats = await lstat(join(folder, name)).catch(() => undefined);
  return stats?.isFile() ? createReadStream(join(folder, name)) : undefined;
}
