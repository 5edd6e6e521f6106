import type { Archive } from '../capture/archive.js';
import type { ProxyFlags } from '../cli/flags/flags.js';
import type { Terminal } from '../cli/terminal/terminal.js';
import { Entry } from '../plugins/entry.js';

/** The plugin for `--server-replay`. Call it before this run's capture is made, which would be the `last`. */
export async function openServerReplay(flags: ProxyFlags, terminal: Terminal): Promise<Entry | undefined> {
  if (!flags.serverReplay) return undefined;
  const [{ openRecorded }, { serverReplay }] = await Promise.all([
    import('../cli/recorded.js'),
    import('../replay/server-replay.js'),
  ]);
  const archives: Archive[] = [];
  for (const file of flags.serverReplay) archives.push(await openRecorded(file, flags, terminal));
  return new Entry(serverReplay(archives), '--server-replay');
}
