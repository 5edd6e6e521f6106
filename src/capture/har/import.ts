import { Spool } from '../../base/files/spool.js';
import { type Members, membersOf, textOf } from '../../base/lenient-json.js';
import type { Flow } from '../../flow/flow.js';
import type { Archive, Marks, Page, Query, StoredMessage } from '../archive.js';
import type { Bodies, KeptBody } from './read-body.js';
import { readEntry, readMessages } from './read-entry.js';
import { BadEntry } from './read-head.js';
import { entriesIn } from './read-json.js';
import { type EntryRecord, restoreEntry } from './restore.js';
import { type Container, openSource, type Reading } from './source.js';

const MAX_BYTES = 500 * 1024 * 1024;
const PAGE_SIZE = 100;

/** Rejects with a SetupError. */
export async function openHar(path: string, options: Partial<Reading> = {}): Promise<Har> {
  const reading = { name: path, maxBytes: MAX_BYTES, hasNeighbours: true, ...options };
  const source = await openSource(path, reading);
  const har = new Har();
  try {
    await har.load(source, reading.name);
    return har;
  } catch (error) {
    har.close();
    throw error;
  } finally {
    source.close();
  }
}

/** A HAR that has been read through once, an entry at a time. Its flows are numbered from 1, and wait in a spool. */
export class Har implements Archive {
  readonly #spool = new Spool();
  readonly #records: number[] = [];
  readonly #messages = new Map<number, number>();
  readonly #marks = new Map<number, Marks>();
  readonly #warnings = new Set<string>();
  /** Playwright names a body by its digest, so many entries may share one file. */
  readonly #attached = new Map<string, KeptBody | undefined>();

  get warnings(): string[] {
    return [...this.#warnings];
  }

  get count(): number {
    return this.#records.length;
  }

  async load(source: Container, name: string): Promise<void> {
    const leftOut = new Map<string, { first: number; count: number }>();
    const warn = (text: string): void => void this.#warnings.add(text);
    for await (const [index, entry] of entriesIn(source.har, name, warn)) {
      try {
        await this.#add(membersOf(entry), source);
      } catch (error) {
        if (!(error instanceof BadEntry)) throw error;
        const { first, count } = leftOut.get(error.message) ?? { first: index + 1, count: 0 };
        leftOut.set(error.message, { first: Math.min(first, index + 1), count: count + 1 });
      }
    }
    for (const [why, { first, count }] of [...leftOut].sort(([, a], [, b]) => a.first - b.first))
      warn(`Left out entry ${first}${count > 1 ? ` and ${count - 1} more` : ''} of ${name}: ${why}.`);
    const missing = [...this.#attached.values()].filter((body) => !body).length;
    if (missing > 0)
      warn(
        `${name} keeps ${missing === 1 ? 'a body in a file that is' : `${missing} bodies in files that are`} not beside it.`,
      );
  }

  flow(id: number): Flow | undefined {
    const piece = this.#records[id - 1];
    if (piece === undefined) return undefined;
    const record: EntryRecord = { ...JSON.parse(this.#spool.read(piece).toString()), ...this.#marks.get(id) };
    return restoreEntry(
      record,
      id,
      (body) => this.#spool.read(body),
      (flow) => this.messages(flow),
    );
  }

  *pages({ newestFirst }: Query = {}): Iterable<Page> {
    const idAt = (place: number): number => (newestFirst ? this.count - place : place + 1);
    for (let at = 0; at < this.count; at += PAGE_SIZE) {
      const flows = Array.from({ length: PAGE_SIZE }, (_, n) => this.flow(idAt(at + n)) ?? []).flat();
      yield { flows, progress: (at + flows.length) / this.count };
    }
  }

  messages({ id }: Flow): Iterable<StoredMessage> {
    const piece = this.#messages.get(id);
    return piece === undefined ? [] : readMessages(JSON.parse(this.#spool.read(piece).toString()));
  }

  annotate(id: number, marks: Marks): void {
    this.#marks.set(id, marks);
  }

  close(): void {
    this.#spool.close();
  }

  async #add(entry: Members, source: Container): Promise<void> {
    const { request, response, _webSocketMessages, _eventSourceMessages } = entry;
    for (const content of [membersOf(request).postData, membersOf(response).content]) {
      const name = fileOf(membersOf(content));
      if (!name || this.#attached.has(name)) continue;
      const chunks = await source.attached(name);
      this.#attached.set(name, chunks && this.#keep(await joined(chunks)));
    }
    const bodies: Bodies = {
      keep: (bytes) => this.#keep(bytes),
      attached: (content) =>
        fileOf(content) ? (this.#attached.get(fileOf(content)) ?? 'missing') : undefined,
    };
    const id = this.#records.push(this.#keepJson(readEntry(entry, bodies)));
    if (_webSocketMessages || _eventSourceMessages)
      this.#messages.set(id, this.#keepJson({ _webSocketMessages, _eventSourceMessages }));
  }

  #keep(bytes: Buffer): KeptBody {
    return { piece: bytes.length > 0 ? this.#spool.add(bytes) : undefined, length: bytes.length };
  }

  #keepJson(value: object): number {
    return this.#spool.add(Buffer.from(JSON.stringify(value)));
  }
}

/** The file that holds a body in place of its `text`. */
function fileOf({ text, _file, _sha1 }: Members): string {
  return textOf(text) === '' ? textOf(_file ?? _sha1) : '';
}

async function joined(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}
