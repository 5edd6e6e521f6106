// The thread that writes a capture takes as long to start as all the rest of midwire.
import { Worker } from 'node:worker_threads';
import { packageFile } from '../../package.js';

let spare: Worker | undefined;

/** Starts one ahead of need. It holds nothing, and does not keep the process alive. */
export function prepareThread(): void {
  const worker = startThread();
  worker.unref();
  spare = worker.once('error', () => {
    spare = undefined;
  });
}

/** It waits to be sent its `WorkerSetup`. */
export function takeThread(): Worker {
  const worker = spare ?? startThread();
  spare = undefined;
  worker.ref();
  return worker;
}

function startThread(): Worker {
  // It holds one batch at a time, so a small heap keeps the process small.
  return new Worker(packageFile('dist/capture-worker.cjs'), {
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
}
