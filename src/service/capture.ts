import { messageOf } from '../base/errors.js';
import { removeCapture } from '../capture/store/folder.js';
import { describeCounts } from '../capture/store/losses.js';
import { type Destination, record } from '../capture/store/record.js';
import type { Recorder } from '../capture/store/recorder.js';
import type { ProxyFlags } from '../cli/flags/flags.js';
import type { Terminal } from '../cli/terminal/terminal.js';
import { capturesDirOf, limitsOf } from './settings/folders.js';

/** Starts the capture that the flags ask for. Only a file that the user named is worth failing for. */
export async function startSaving(flags: ProxyFlags, terminal: Terminal): Promise<Recorder | undefined> {
  const { save, limit, web } = flags;
  const recordTo = (destination: Destination): Promise<Recorder> =>
    record(destination, limitsOf({ limits: limit }), (text) => terminal.warn(text));
  if (typeof save === 'string') return await recordTo({ file: save });
  try {
    if (save !== false) return await recordTo({ folder: capturesDirOf(flags) });
  } catch (error) {
    terminal.warn(`${messageOf(error)} Going on without a capture.`);
  }
  // The inspector needs something to show.
  return web ? await recordTo({ memory: true }) : undefined;
}

export async function finishSaving(recorder: Recorder, terminal: Terminal): Promise<void> {
  const lost = describeCounts(await recorder.close());
  if (lost && !recorder.inMemory) terminal.warn(`Not recorded in ${recorder.path}: ${lost}.`);
}

/** For a proxy that never started, whose empty capture must not become the `last`. */
export async function abandonSaving(recorder: Recorder, { save }: ProxyFlags): Promise<void> {
  await recorder.close();
  if (typeof save !== 'string' && !recorder.inMemory) removeCapture(recorder.path);
}
