import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Plan, Query, Result } from './searcher.js';

export interface Task {
  readonly plan: Plan;
  readonly query: Query;
  readonly ms: number;
}

/**
 * Runs searches one at a time, the newest first: on a busy machine a quick one may end up here, and must not wait
 * behind a burst of slow ones. Its thread starts with the first.
 */
export class SearchThread {
  readonly #file: URL;
  readonly #waiting: (() => void)[] = [];
  #busy = false;
  #worker: Worker | undefined;

  constructor(file: URL) {
    this.#file = file;
  }

  /** Gives nothing if the time runs out. `time` is asked when the search's turn has come, and may be 0. */
  async run(plan: Plan, query: Query, time: () => number): Promise<Result | undefined> {
    if (this.#busy) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    this.#busy = true;
    try {
      const ms = time();
      return ms === 0 ? undefined : await this.#ask({ plan, query, ms });
    } finally {
      this.#busy = this.#waiting.length > 0;
      this.#waiting.pop()?.();
    }
  }

  async #ask(task: Task): Promise<Result | undefined> {
    const worker = this.#worker ?? new Worker(this.#file, { execArgv: [] });
    // One that dies is not used again.
    this.#worker = undefined;
    worker.ref();
    worker.postMessage(task);
    const [result] = await once(worker, 'message');
    worker.unref();
    this.#worker = worker;
    return result;
  }
}
