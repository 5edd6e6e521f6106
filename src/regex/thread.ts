import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Serial } from '../base/serial.js';
import type { Plan, Query, Result } from './searcher.js';

export interface Task {
  readonly plan: Plan;
  readonly query: Query;
  readonly ms: number;
}

/** Runs searches one after another. Its thread starts with the first. */
export class SearchThread {
  readonly #file: URL;
  readonly #queue = new Serial();
  #worker: Worker | undefined;

  constructor(file: URL) {
    this.#file = file;
  }

  /** Gives nothing if the time runs out. `time` is asked when the search's turn has come, and may be 0. */
  run(plan: Plan, query: Query, time: () => number): Promise<Result | undefined> {
    return this.#queue.run(async () => {
      const ms = time();
      if (ms === 0) return undefined;
      const worker = this.#worker ?? new Worker(this.#file, { execArgv: [] });
      // One that dies is not used again.
      this.#worker = undefined;
      worker.ref();
      worker.postMessage({ plan, query, ms } satisfies Task);
      const [result] = await once(worker, 'message');
      worker.unref();
      this.#worker = worker;
      return result;
    });
  }
}
