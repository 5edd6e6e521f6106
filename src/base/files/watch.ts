// Events from the system only say when to look; whether a file changed is judged by its stamp.
// So every way of saving is handled alike, and a slow poll covers the places that send no events:
// network drives, some container mounts, and a system that has run out of watchers.
import { existsSync, type FSWatcher, realpathSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { FileStamp } from './stamp.js';

/** How long the files must stay as they are before a save counts as complete. */
const SETTLE_MS = 50;
const POLL_MS = 500;

/** Watches a set of paths, which need not exist. */
export class FileWatcher {
  readonly #stamps = new Map<string, FileStamp>();
  #folders: FSWatcher[] = [];
  #onChange: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Whether the next look is the quick one, which also renews the folders' watchers. */
  #alerted = false;
  #unreported = false;

  /** Any change from now on is reported, even one that comes before `start`. */
  add(path: string): void {
    if (this.#stamps.has(path)) return;
    this.#stamps.set(path, new FileStamp(path));
    this.#alert();
  }

  /** Forgets all paths and their changes, and gives the paths. */
  clear(): string[] {
    const paths = [...this.#stamps.keys()];
    this.#stamps.clear();
    this.#unreported = false;
    return paths;
  }

  start(onChange: () => void): void {
    this.#onChange = onChange;
    this.#watchFolders();
    this.#alert();
  }

  stop(): void {
    this.#onChange = undefined;
    this.#alerted = false;
    clearTimeout(this.#timer);
    for (const folder of this.#folders.splice(0)) folder.close();
  }

  #alert(): void {
    if (this.#onChange && !this.#alerted) this.#lookLater(true);
  }

  #lookLater(alerted: boolean): void {
    clearTimeout(this.#timer);
    this.#alerted = alerted;
    this.#timer = setTimeout(() => this.#look(), alerted ? SETTLE_MS : POLL_MS);
  }

  #look(): void {
    if (this.#alerted) this.#watchFolders();
    const changed = [...this.#stamps.values()].filter((stamp) => stamp.refresh()).length > 0;
    const settled = this.#unreported && !changed;
    this.#unreported = changed;
    this.#lookLater(changed);
    if (settled) this.#onChange?.();
  }

  /** A watcher sticks to the file or folder that it began on, so folders are watched, and watched anew. */
  #watchFolders(): void {
    const earlier = this.#folders;
    this.#folders = [...namesByFolder(this.#stamps.keys())].flatMap(([folder, names]) => {
      try {
        // On Windows, Node aborts at the first event in a folder that is watched by its 8.3 name.
        const watcher = watch(realpathSync.native(folder), (_event, name) => {
          if (name === null || names.has(name)) this.#alert();
        });
        return [watcher.on('error', () => watcher.close())];
      } catch {
        return []; // The poll covers this folder.
      }
    });
    for (const folder of earlier) folder.close();
  }
}

/** For each path, and for its target if it is a link: the nearest folder that exists, and the name to expect in it. */
function namesByFolder(paths: Iterable<string>): Map<string, Set<string>> {
  const folders = new Map<string, Set<string>>();
  for (let path of [...paths].flatMap(withTarget)) {
    while (!existsSync(dirname(path)) && dirname(path) !== path) path = dirname(path);
    folders.set(dirname(path), (folders.get(dirname(path)) ?? new Set<string>()).add(basename(path)));
  }
  return folders;
}

function withTarget(path: string): string[] {
  try {
    return [path, realpathSync(path)];
  } catch {
    return [path];
  }
}
