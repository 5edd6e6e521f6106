// The bodies of the requests that the page sends.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { JsonSyntaxError, parseTree, valueAt } from '../../base/jsonc.js';
import { formatSize } from '../../base/limits.js';
import { Refusal } from '../answer.js';

const MAX_BYTES = { file: 500 * 1024 * 1024, json: 128 * 1024 * 1024 };

/** Gives `use` a private file with the body in it, which goes afterwards. */
export async function withUpload<T>(request: IncomingMessage, use: (path: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'midwire-upload-'));
  try {
    await writeFile(join(folder, 'body'), limited(request, MAX_BYTES.file));
    return await use(join(folder, 'body'));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function readJson(request: IncomingMessage, path: string): Promise<unknown> {
  const text = await textOf(limited(request, MAX_BYTES.json));
  try {
    // A rule may hold a long number, which must reach the client as it was written.
    const tree = path.startsWith('/api/rules') && parseTree(text, { strict: true });
    return tree ? valueAt(tree, text) : JSON.parse(text || '{}');
  } catch (error) {
    throw new Refusal(
      400,
      `The body is not JSON.${error instanceof JsonSyntaxError ? ` ${error.message}` : ''}`,
    );
  }
}

/** A body that is too large is read to its end all the same, or a browser would not show the refusal. */
async function* limited(request: IncomingMessage, limit: number): AsyncIterable<Buffer> {
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= limit) yield chunk;
  }
  if (size > limit) throw new Refusal(413, `That is larger than ${formatSize(limit)}.`);
}
