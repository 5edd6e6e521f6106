// Files that are dropped on the page, and the captures of earlier runs.

import { SetupError } from '../../base/errors.js';
import { openHar } from '../../capture/har/import.js';
import { Capture } from '../../capture/store/capture.js';
import { kindOfFile } from '../../capture/store/schema.js';
import { summariesIn } from '../../capture/store/summary.js';
import { found } from '../answer.js';
import type { EarlierCapture, OpenedFile } from '../api.js';
import type { Library } from './library.js';

export async function openUpload(library: Library, path: string, name: string): Promise<OpenedFile> {
  const kind = kindOfFile(path);
  if (kind === 'database') throw new SetupError(`${name} is a SQLite database, but not a midwire capture.`);
  const archive =
    kind === 'capture' ? Capture.open(path, { name }) : await openHar(path, { name, hasNeighbours: false });
  return { file: library.add(archive, { isCopy: true }), name };
}

/** `shown` is the path of the capture that the inspector was started on. */
export function earlierCaptures(folder: string | undefined, shown: string): EarlierCapture[] {
  return (folder ? summariesIn(folder) : []).map(({ path, ...summary }) => ({
    ...summary,
    current: path === shown,
  }));
}

/** The name is only ever compared with those in the folder. */
export function openEarlier(library: Library, folder: string | undefined, name: string): OpenedFile {
  const { path } = found(
    (folder ? summariesIn(folder) : []).find((each) => each.name === name),
    `capture ${name}`,
  );
  return { file: library.add(Capture.open(path), { isCopy: false }), name };
}
