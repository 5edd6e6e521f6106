import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { messageOf, SetupError } from '../../base/errors.js';
import { BATCH_BYTES, type Batch } from './batch.js';
import type { Counts, FromWorker, ToWorker, WorkerSetup } from './protocol.js';
import { takeThread } from './thread.js';

/** How much may wait for the disk. What comes beyond that is not recorded. */
const MAX_WAITING = 64 * 1024 * 1024;
const MAX_SPARE = 8;
/** How long closing waits for a disk that gets nothing written. */
const PATIENCE_MS = 3000;

/** The bounded way to the worker, and the count of what did not get through. */
export class Queue {
  readonly lost: Counts = { flows: 0, messages: 0 };
  readonly firstId: number;
  /** Buffers that have come back. Fresh ones would cost a page fault for every 4 KiB. */
  readonly spare: ArrayBuffer[] = [];
  onWritten: (() => void) | undefined;
  readonly #worker: Worker;
  readonly #exited: Promise<unknown>;
  readonly #waiting: { size: number; counts: Counts; done?: () => void }[] = [];
  #waitingBytes = 0;
  #onTrouble: ((reason: string) => void) | undefined;
  #stopped: string | undefined;
  #closing: Promise<void> | undefined;
  #patience: NodeJS.Timeout | undefined;

  /** `onTrouble` is called for the first loss only. Rejects with a SetupError. */
  static async open(setup: WorkerSetup, onTrouble: (reason: string) => void): Promise<Queue> {
    const worker = takeThread();
    worker.postMessage(setup);
    const [first]: FromWorker[] = await once(worker, 'message');
    if (first?.type === 'ready') return new Queue(worker, first.firstId, onTrouble);
    throw new SetupError(first?.type === 'refused' ? first.problem : `${setup.path} cannot be written.`);
  }

  private constructor(worker: Worker, firstId: number, onTrouble: (reason: string) => void) {
    this.#worker = worker;
    this.firstId = firstId;
    this.#onTrouble = onTrouble;
    worker.on(
      'message',
      (message: FromWorker) => message.type === 'written' && this.#settle(message.problem, message.bytes),
    );
    worker.on('error', (error) => this.#giveUp(messageOf(error)));
    this.#exited = new Promise((resolve) => worker.once('exit', resolve));
  }

  send(batch: Batch): void {
    const { counts } = batch;
    if (this.#stopped || this.#waitingBytes > MAX_WAITING) {
      this.#lose(counts, this.#stopped ?? 'the disk is too slow');
      return;
    }
    const packed = batch.pack();
    const held = packed.bytes.byteLength + packed.text.length;
    this.#waiting.push({ size: held, counts });
    this.#waitingBytes += held;
    this.#worker.postMessage({ type: 'write', packed, lost: this.lost } satisfies ToWorker, [packed.bytes]);
  }

  /** Resolves when what has been sent so far can be read. */
  written(): Promise<void> {
    const last = this.#waiting.at(-1);
    const earlier = last?.done;
    return new Promise((resolve) =>
      last ? Object.assign(last, { done: () => resolve(earlier?.()) }) : resolve(),
    );
  }

  /** Resolves when all is written, or when the disk has stopped answering. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    const stuck = new Promise((resolve) => {
      this.#patience = setTimeout(resolve, PATIENCE_MS);
    });
    this.#closeWhenDone();
    await Promise.race([this.#exited, stuck]);
    clearTimeout(this.#patience);
    this.#giveUp('the disk is too slow');
    this.#worker.unref();
  }

  #settle(problem: string | undefined, bytes: ArrayBuffer): void {
    if (this.spare.length < MAX_SPARE && bytes.byteLength < 2 * BATCH_BYTES) this.spare.push(bytes);
    const sent = this.#waiting.shift();
    this.#waitingBytes -= sent?.size ?? 0;
    if (sent && problem) this.#lose(sent.counts, problem);
    sent?.done?.();
    this.onWritten?.();
    if (!this.#patience) return;
    this.#patience.refresh();
    this.#closeWhenDone();
  }

  /** Last, so that the count of losses which goes into the file is complete. */
  #closeWhenDone(): void {
    if (this.#waiting.length === 0)
      this.#worker.postMessage({ type: 'close', lost: this.lost } satisfies ToWorker);
  }

  #giveUp(reason: string): void {
    this.#stopped ??= reason;
    for (const { counts, done } of this.#waiting.splice(0)) {
      this.#lose(counts, reason);
      done?.();
    }
  }

  #lose({ flows, messages }: Counts, reason: string): void {
    this.lost.flows += flows;
    this.lost.messages += messages;
    this.#onTrouble?.(reason);
    this.#onTrouble = undefined;
  }
}
