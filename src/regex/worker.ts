// A thread for the searches that are too slow to run beside the traffic.
import { parentPort } from 'node:worker_threads';
import { withinTime } from './deadline.js';
import { Searcher } from './searcher.js';
import type { Task } from './thread.js';

parentPort?.on('message', ({ plan, query, ms }: Task) =>
  parentPort?.postMessage(withinTime(ms, () => new Searcher(plan).run(query))),
);
