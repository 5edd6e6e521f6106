import type { Archive } from '../capture/archive.js';
import { Entry } from '../plugins/entry.js';
import type { Settings } from './settings/settings.js';
import type { Voice } from './voice.js';

/** The plugin for `--server-replay`. Call it before this run's capture is made, which would be the `last`. */
export async function openServerReplay(settings: Settings, voice: Voice): Promise<Entry | undefined> {
  if (settings.serverReplay.length === 0) return undefined;
  const [{ openRecorded }, { serverReplay }] = await Promise.all([
    import('./recordings.js'),
    import('../replay/server-replay.js'),
  ]);
  const archives: Archive[] = [];
  for (const file of settings.serverReplay) archives.push(await openRecorded(file, settings, voice));
  return new Entry(serverReplay(archives), '--server-replay');
}
