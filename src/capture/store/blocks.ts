// Stores equal parts of large bodies once.
import { createHash } from 'node:crypto';
import { asBuffer, type Database, type Statement } from './sqlite.js';

/** A body is cut at multiples of this, so that equal bodies give equal blocks however they arrived. */
export const BLOCK_BYTES = 64 * 1024;
/** A shorter body stays in its flow's row. Looking for its equal would cost more than it saves. */
export const SHARED_FROM = 16 * 1024;

export class Blocks {
  readonly #addChunk: Statement<never>;
  readonly #pieces: Statement<{ data: Uint8Array }>;
  readonly #removePieces: Statement<never>;
  readonly #find: Statement<{ id: number }>;
  readonly #add: Statement<never>;

  constructor(database: Database) {
    const ofBlock = 'FROM chunks WHERE flow = ? AND body = ? AND start >= ?';
    this.#addChunk = database.prepare("INSERT INTO chunks VALUES (?, ?, ?, coalesce(?, x''), ?)");
    this.#pieces = database.prepare(`SELECT data ${ofBlock} ORDER BY start`);
    this.#removePieces = database.prepare(`DELETE ${ofBlock}`);
    this.#find = database.prepare('SELECT id FROM blocks WHERE digest = ?');
    this.#add = database.prepare('INSERT INTO blocks VALUES (NULL, ?, ?)');
  }

  /**
   * Takes the next bytes of a body, which lie within one block. Those of a slow body come in pieces, so that a kill
   * loses little, and are joined once `endsBlock`.
   */
  add(flow: number, body: number, start: number, data: Uint8Array | null, endsBlock: boolean): void {
    const blockStart = start - (start % BLOCK_BYTES);
    const pieces = endsBlock && start > blockStart ? this.#pieces.all(flow, body, blockStart) : [];
    const bytes =
      pieces.length > 0
        ? Buffer.concat([...pieces.map((each) => each.data), asBuffer(data)])
        : asBuffer(data);
    // A piece may have been lost to a full disk.
    if (!endsBlock || bytes.length !== start - blockStart + (data?.length ?? 0)) {
      if (data) this.#addChunk.run(flow, body, start, data, null);
      return;
    }
    if (pieces.length > 0) this.#removePieces.run(flow, body, blockStart);
    const digest = createHash('sha256').update(bytes).digest();
    const block = this.#find.all(digest)[0]?.id ?? Number(this.#add.run(digest, bytes).lastInsertRowid);
    this.#addChunk.run(flow, body, blockStart, null, block);
  }
}
