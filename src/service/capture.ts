import { messageOf } from '../base/errors.js';
import { removeCapture } from '../capture/store/folder.js';
import { describeCounts } from '../capture/store/losses.js';
import { type Destination, record } from '../capture/store/record.js';
import type { Recorder } from '../capture/store/recorder.js';
import { capturesDirOf } from './settings/folders.js';
import { limitsOf } from './settings/limits.js';
import type { Settings } from './settings/settings.js';
import type { Voice } from './voice.js';

/** Starts the capture that the settings ask for. Only a file that the user named is worth failing for. */
export async function startSaving(
  settings: Settings,
  voice: Voice,
  onLoss: (text: string) => void,
): Promise<Recorder | undefined> {
  const { save, web } = settings;
  const recordTo = (destination: Destination): Promise<Recorder> =>
    record(destination, limitsOf(settings), onLoss);
  if (typeof save === 'string') return await recordTo({ file: save });
  try {
    if (save !== false) return await recordTo({ folder: capturesDirOf(settings) });
  } catch (error) {
    voice.warn(`${messageOf(error)} Going on without a capture.`);
  }
  // The inspector needs something to show.
  return web ? await recordTo({ memory: true }) : undefined;
}

export async function finishSaving(recorder: Recorder, voice: Voice): Promise<void> {
  const lost = describeCounts(await recorder.close());
  if (lost && !recorder.inMemory) voice.warn(`Not recorded in ${recorder.path}: ${lost}.`);
}

/** For a proxy that never started, whose empty capture must not become the `last`. */
export async function abandonSaving(recorder: Recorder, { save }: Settings): Promise<void> {
  await recorder.close();
  if (typeof save !== 'string' && !recorder.inMemory) removeCapture(recorder.path);
}
