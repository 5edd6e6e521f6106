import { randomBytes } from 'node:crypto';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { SetupError } from '../errors.js';
import { fileProblem } from './problem.js';

/** Writes a private file whole or not at all. `place` gives the finished draft its name. */
export async function writePrivate(
  path: string,
  content: string | Buffer,
  place: (draft: string, path: string) => Promise<unknown> = rename,
): Promise<void> {
  const draft = join(dirname(path), `.draft-${randomBytes(8).toString('hex')}`);
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await writeFile(draft, content, { flag: 'wx', mode: 0o600, flush: true });
    await place(draft, path);
  } catch (cause) {
    throw new SetupError(`Cannot write ${path}: ${fileProblem(cause)}.`, { cause });
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}
