import { statSync } from 'node:fs';
import { SetupError } from '../base/errors.js';
import type { Har } from './har/import.js';
import type { Capture } from './store/capture.js';
import { kindOfFile } from './store/schema.js';

/** Opens a capture or a HAR, told apart by content. Rejects with a SetupError that names the cause. */
export async function openArchive(path: string): Promise<Capture | Har> {
  const kind = kindOf(path);
  if (kind === 'database') throw new SetupError(`${path} is a SQLite database, but not a midwire capture.`);
  if (kind !== 'capture') return (await import('./har/import.js')).openHar(path);
  const { Capture } = await import('./store/capture.js');
  return Capture.open(path);
}

/** A file that is missing or unreadable is left for the HAR reader to explain. */
function kindOf(path: string): ReturnType<typeof kindOfFile> {
  try {
    return statSync(path).isFile() ? kindOfFile(path) : 'other';
  } catch {
    return 'other';
  }
}
