// Captures and HARs that the user names.
import { SetupError } from '../base/errors.js';
import type { Archive } from '../capture/archive.js';
import { openArchive } from '../capture/open.js';
import { listCaptures } from '../capture/store/folder.js';
import { isEmpty } from '../capture/store/summary.js';
import { capturesDirOf, type Folders } from './settings/folders.js';
import type { Voice } from './voice.js';

/** Opens it, and gives its warnings. */
export async function openRecorded(file: string, folders: Folders, voice: Voice): Promise<Archive> {
  const archive = await openArchive(recordedPath(file, folders));
  for (const warning of archive.warnings) voice.warn(warning);
  return archive;
}

/** `last` stands for the newest capture that has flows. */
export function recordedPath(file: string, folders: Folders): string {
  if (file !== 'last') return file;
  const folder = capturesDirOf(folders);
  const newest = listCaptures(folder).findLast(({ path }) => !isEmpty(path));
  if (!newest)
    throw new SetupError(
      `There is no capture in ${folder} yet, or none with flows. Run midwire first, or name a file.`,
    );
  return newest.path;
}
