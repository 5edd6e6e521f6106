import type { Archive } from '../capture/archive.js';
import { Entry } from '../plugins/entry.js';
import type { Cassette } from './cassette.js';
import type { Project } from './project/project.js';
import type { Voice } from './voice.js';

/** The plugin for `--server-replay` and a cassette. Call it before this run's capture is made, which would be the `last`. */
export async function openServerReplay(
  project: Project,
  cassette: Cassette | undefined,
  voice: Voice,
  report: (text: string) => void,
): Promise<Entry | undefined> {
  const { settings } = project;
  const playing = cassette?.plays ? cassette : undefined;
  const files = [...(playing ? [playing.path] : []), ...settings.serverReplay];
  if (files.length === 0) return undefined;
  const [{ openRecorded }, { serverReplay }] = await Promise.all([
    import('./recordings.js'),
    import('../replay/server-replay.js'),
  ]);
  const archives: Archive[] = [];
  for (const file of files) archives.push(await openRecorded(file, settings, voice));
  const plugin = serverReplay(archives, {
    ignoreParams: settings.serverReplayIgnoreParams,
    isOffline: () => playing !== undefined || project.settings.offline,
    repeatsFailures: playing !== undefined,
    onStrayMessage(text) {
      playing?.missed(text);
      report(text);
    },
  });
  return new Entry(plugin, '--server-replay');
}
