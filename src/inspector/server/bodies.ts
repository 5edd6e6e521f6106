// The bodies of the requests that the page sends.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { JsonSyntaxError, parseTree, valueAt } from '../../base/jsonc.js';
import { formatSize } from '../../base/limits.js';
import { kindOfFile } from '../../capture/store/schema.js';
import { type Answer, Refusal } from '../answer.js';

/** Windows lets a file go only once its reader has. */
const REMOVAL = { recursive: true, force: true, maxRetries: 5 };
const MAX_BYTES = { file: 500 * 1024 * 1024, json: 128 * 1024 * 1024 };

/** Private files that hold what was dropped on the page. */
export class Uploads {
  readonly #kept: string[] = [];

  /** Gives `use` a file with the body in it. A capture is read from there, so that stays until `close`. */
  async take(request: IncomingMessage, use: (path: string) => Promise<Answer>): Promise<Answer> {
    const folder = await mkdtemp(join(tmpdir(), 'midwire-upload-'));
    const path = join(folder, 'body');
    let keeps = false;
    try {
      await writeFile(path, limited(request, MAX_BYTES.file));
      const isCapture = kindOfFile(path) === 'capture';
      const answer = await use(path);
      keeps = isCapture && answer.status === 200;
      return answer;
    } finally {
      if (keeps) this.#kept.push(folder);
      else await rm(folder, REMOVAL);
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#kept.splice(0).map((folder) => rm(folder, REMOVAL)));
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
