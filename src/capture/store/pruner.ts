import { basename, dirname } from 'node:path';
import { listCaptures, removeCapture } from './folder.js';
import { firstIdOf, HANDSHAKE_REACH } from './handshakes.js';
import { isBeingWritten } from './lock.js';
import type { Retention } from './protocol.js';
import { kindOfFile, versionOf } from './schema.js';
import { isInMemory, numberOf, openDatabase, type Statement } from './sqlite.js';
import type { Writer } from './writer.js';

/** How long one round of removing may keep new traffic waiting. */
const ROUND_MS = 100;
/** What the log beside the file may come to. */
const LOG_BYTES = 16 * 1024 * 1024;

type Oldest = Statement<{ id: number; at: number }>;

/** Holds the captures folder to its limits: older files go first, then the oldest of this run's own traffic. */
export class Pruner {
  readonly #path: string;
  readonly #writer: Writer;
  readonly #retention: Retention;
  readonly #usedBytes: Statement<Record<string, number>>;
  readonly #oldestFlow: Oldest;
  readonly #oldestMessage: Oldest;
  readonly #removeFlow: Statement<never>[];
  readonly #removeMessage: Statement<never>;
  readonly #removeHandshakes: Statement<never>;
  readonly #count: Statement<never>;
  /** Bytes in other captures that count against the limit, and how many of those are being written. */
  #others = { bytes: 0, live: 0 };

  constructor(path: string, writer: Writer, retention: Retention) {
    this.#path = path;
    this.#writer = writer;
    this.#retention = retention;
    const { database } = writer;
    this.#usedBytes = database.prepare(
      'SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
    );
    this.#oldestFlow = database.prepare(
      'SELECT id, started_at + duration AS at FROM flows WHERE NOT open ORDER BY id LIMIT 1',
    );
    this.#oldestMessage = database.prepare('SELECT id, at FROM messages ORDER BY id LIMIT 1');
    this.#removeFlow = [
      'flows WHERE id',
      'details WHERE flow',
      'chunks WHERE flow',
      'messages WHERE flow',
      'marks WHERE flow',
    ].map((where) => database.prepare(`DELETE FROM ${where} = ?`));
    this.#removeMessage = database.prepare('DELETE FROM messages WHERE id = ?');
    this.#removeHandshakes = database.prepare('DELETE FROM handshakes WHERE id < ?');
    this.#count = database.prepare(
      'UPDATE runs SET pruned_flows = pruned_flows + ?, pruned_messages = pruned_messages + ? WHERE id = ?',
    );
  }

  /** Looks at the whole folder. Gives true if there is more to remove than one round could. */
  sweep(): boolean {
    if (isInMemory(this.#path)) return this.#trimOwn();
    const files = listCaptures(dirname(this.#path)).filter(({ path }) => path !== this.#path);
    const others = { bytes: files.reduce((sum, file) => sum + file.bytes, 0), live: 0 };
    const room = this.#room() - numberOf(this.#usedBytes);
    const pressed = (changedAt: number): boolean =>
      others.bytes > room || changedAt < Date.now() - this.#retention.ms;
    // The protected ones are taken out of the sum first, so that no other goes for their sake.
    const candidates = files.some(({ changedAt }) => pressed(changedAt)) ? files : [];
    const ours = candidates.filter(({ path }) => !isProtected(path));
    for (const file of candidates) if (!ours.includes(file)) others.bytes -= file.bytes;
    for (const { path, bytes, changedAt } of ours) {
      if (!pressed(changedAt)) continue;
      if (isBeingWritten(path)) {
        others.live++;
      } else {
        removeIfPossible(path);
        others.bytes -= bytes;
      }
    }
    this.#others = others;
    return this.#trimOwn();
  }

  /** Quick unless the limit is reached. Gives true as `sweep` does. */
  afterWrite(): boolean {
    if (numberOf(this.#usedBytes) + this.#others.bytes <= this.#room()) return false;
    return this.#others.bytes > 0 && this.#others.live === 0 ? this.sweep() : this.#trimOwn();
  }

  #room(): number {
    return this.#retention.bytes - Math.min(LOG_BYTES, this.#retention.bytes / 4);
  }

  /** The file does not shrink, but its freed pages are used again, so it stops growing. */
  #trimOwn(): boolean {
    const budget = Math.max(this.#room() - this.#others.bytes, this.#room() / (this.#others.live + 1));
    const cutoff = Date.now() - this.#retention.ms;
    const deadline = Date.now() + ROUND_MS;
    const removed = { flows: 0, messages: 0 };
    const removeOldest = (): boolean => {
      const [flow, message] = [this.#oldestFlow.get(), this.#oldestMessage.get()];
      const oldest = flow && (!message || flow.at <= message.at) ? flow : message;
      if (!oldest || (oldest.at >= cutoff && numberOf(this.#usedBytes) <= budget)) return false;
      for (const statement of oldest === flow ? this.#removeFlow : [this.#removeMessage])
        statement.run(oldest.id);
      if (oldest === flow) this.#removeHandshakes.run(firstIdOf(oldest.id - HANDSHAKE_REACH));
      removed[oldest === flow ? 'flows' : 'messages']++;
      return true;
    };
    this.#writer.transaction(() => {
      while (Date.now() < deadline && removeOldest());
      if (removed.flows + removed.messages > 0)
        this.#count.run(removed.flows, removed.messages, this.#writer.run);
    });
    return Date.now() >= deadline;
  }
}

/** Windows refuses while another program has the file open. It then counts no more than a protected one does. */
function removeIfPossible(path: string): void {
  try {
    removeCapture(path);
  } catch {
    // The next sweep tries again.
  }
}

/** A file that was named with `--save` or has marks is the user's, and so is one that cannot be told from such a file. */
function isProtected(path: string): boolean {
  try {
    if (kindOfFile(path) !== 'capture') return false;
    const database = openDatabase(path, { readOnly: true });
    try {
      if (versionOf(database, path) > 1 && numberOf(database.prepare('SELECT count(*) FROM marks')) > 0)
        return true;
      return numberOf(database.prepare('SELECT count(*) FROM runs WHERE saved_as = ?'), basename(path)) > 0;
    } finally {
      database.close();
    }
  } catch {
    return true;
  }
}
