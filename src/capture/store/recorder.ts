import { Roster } from '../../base/roster.js';
import type { Transfer } from '../../body/transfer/transfer.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import type { Observer } from '../../flow/observer.js';
import { briefWaitFor } from '../../flow/process-lookup.js';
import { Batch } from './batch.js';
import { Handshakes } from './handshakes.js';
import type { Counts } from './protocol.js';
import type { Queue } from './queue.js';
import { isInMemory } from './sqlite.js';
import { Trace, type TraceHost } from './trace.js';

/** A kill loses what came since the last flush, and what the worker had not yet committed. */
const FLUSH_MS = 150;

/** Records every flow of a proxy. It holds only the flows that are open, and of those only their latest bytes. */
export class Recorder implements Observer, TraceHost {
  readonly wantsBodies = false;
  readonly path: string;
  readonly limit: number;
  readonly handshakes = new Handshakes();
  batch = new Batch();
  readonly #queue: Queue;
  readonly #traces = new Roster<Trace>();
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string, queue: Queue, limit: number) {
    this.path = path;
    this.#queue = queue;
    this.limit = limit;
  }

  /** The id for the first flow, so that ids go on from those in the file. */
  get firstId(): number {
    return this.#queue.firstId;
  }

  get inMemory(): boolean {
    return isInMemory(this.path);
  }

  /** Calls back whenever more can be read from the capture. */
  whenWritten(listener: () => void): void {
    this.#queue.onWritten = listener;
  }

  onStart(flow: Flow): void {
    this.#traces.add(flow.id, new Trace(flow, this));
    this.#arm();
  }

  onBody(transfer: Transfer, flow: Flow): void {
    this.#traces.get(flow.id)?.follow(transfer);
  }

  onMessage(message: Message, flow: Flow): void {
    this.#traces.get(flow.id)?.message(message);
  }

  onEnd(flow: Flow): void {
    const end = (): void => this.#traces.remove(flow.id)?.end();
    const wait = briefWaitFor(flow.processLookup);
    if (wait) void wait.then(end);
    else end();
  }

  added(): void {
    if (this.batch.full) this.#send();
  }

  /** Resolves when all that has passed so far can be read, sooner than it would by itself. */
  async sync(): Promise<void> {
    await Promise.all([...this.#traces].map(({ flow }) => flow.ended && briefWaitFor(flow.processLookup)));
    clearTimeout(this.#timer);
    this.#flush();
    await this.#queue.written();
  }

  /** Writes what is left. Gives the count of all that was not recorded. */
  async close(): Promise<Counts> {
    clearTimeout(this.#timer);
    for (const trace of [...this.#traces]) if (trace.flow.ended) this.#traces.remove(trace.flow.id)?.end();
    this.#send();
    await this.#queue.close();
    return this.#queue.lost;
  }

  #arm(): void {
    this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS).unref();
  }

  #flush(): void {
    for (const trace of this.#traces) if (!trace.flow.ended) trace.checkpoint();
    this.#send();
    this.#timer = undefined;
    if (this.#traces.size > 0) this.#arm();
  }

  #send(): void {
    const { batch } = this;
    if (batch.empty) return;
    this.batch = new Batch(this.#queue.spare.pop());
    this.#queue.send(batch);
  }
}
