import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { openArchive } from '../../src/capture/open.js';
import { search } from '../../src/capture/search.js';
import { record } from '../../src/capture/store/record.js';
import { compileFilter } from '../../src/filter/filter.js';
import { testProxy } from './proxy.js';
import { scratchDir } from './scratch.js';

/** A recorder into a scratch file, or to `destination`. */
export async function testRecorder({
  limits,
  destination = { file: join(scratchDir(), 'test.midwire') },
} = {}) {
  const warnings = [];
  const recorder = await record(destination, { ...DEFAULT_LIMITS, ...limits }, (text) => warnings.push(text));
  onTestFinished(() => recorder.close());
  return Object.assign(recorder, { warnings });
}

/** A `testProxy` that records. `finish()` closes both, and gives the capture as `readCapture` does. */
export async function recordingProxy({ destination, ...options } = {}) {
  const recorder = await testRecorder({ limits: options.limits, destination });
  const proxy = await testProxy(options, { observers: [recorder], firstId: recorder.firstId });
  const finish = async () => {
    await proxy.close();
    await recorder.close();
    return readCapture(recorder.path);
  };
  return { ...proxy, recorder, path: recorder.path, finish };
}

/** Records ready-made flows, each with the `messages` that it carries. */
export function feed(recorder, flows) {
  for (const flow of flows) {
    recorder.onStart(flow);
    for (const message of flow.messages ?? []) recorder.onMessage(message, flow);
    if (flow.ended) recorder.onEnd(flow);
  }
}

export async function readCapture(path, filter = undefined) {
  const archive = await openArchive(path);
  onTestFinished(() => archive.close());
  const flows = [];
  for await (const flow of search(archive, filter && compileFilter(filter))) flows.push(flow);
  return { archive, flows, messages: (flow) => [...archive.messages(flow)] };
}
