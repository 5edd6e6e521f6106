import type { BodyFacts } from './schema.js';
import { asBuffer, type Database, type Statement } from './sqlite.js';

export type Tail = 'request_tail' | 'response_tail';
type Chunk = { start: number; data: Uint8Array | null };

/** Puts a body together from its chunks, the blocks that they name, and its tail. */
export class BodyReader {
  readonly #chunks: Statement<Chunk>;
  readonly #tails: Record<Tail, Statement<{ tail: Uint8Array | null }>>;

  constructor(database: Database, version: number) {
    const data = version > 1 ? 'coalesce((SELECT data FROM blocks WHERE id = block), data)' : 'data';
    this.#chunks = database.prepare(
      `SELECT start, ${data} AS data FROM chunks WHERE flow = ? AND body = ? ORDER BY start`,
    );
    const tail = (name: Tail) =>
      database.prepare<{ tail: Uint8Array | null }>(`SELECT ${name} AS tail FROM details WHERE flow = ?`);
    this.#tails = { request_tail: tail('request_tail'), response_tail: tail('response_tail') };
  }

  /** `tail` names the column that has the last of its bytes, if one may. */
  read(flow: number, { number, size, kept = size }: BodyFacts, tail: Tail | undefined): Buffer {
    if (kept === 0) return Buffer.alloc(0);
    const last = asBuffer((tail && this.#tails[tail].get(flow)?.tail) ?? null);
    if (last.length === kept) return last;
    return joined([...this.#chunks.all(flow, number), { start: kept - last.length, data: last }], kept);
  }
}

/** Stops at a gap, where a batch was lost to a slow or full disk. */
function joined(chunks: Chunk[], most: number): Buffer {
  const parts: Buffer[] = [];
  let size = 0;
  for (const { start, data } of chunks) {
    if (start !== size) break;
    parts.push(asBuffer(data));
    size += data?.length ?? 0;
  }
  return Buffer.concat(parts, Math.min(size, most));
}
