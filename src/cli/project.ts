// Decides which project file a command loads.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import { FileWatcher } from '../base/files/watch.js';
import { hasConsent, recordConsent } from '../service/project/consent.js';
import { Document, readAtStart } from '../service/project/document.js';
import { Project } from '../service/project/project.js';
import { PROJECT_FILE, ProjectFile } from '../service/project/project-file.js';
import { confdirOf, type Folders } from '../service/settings/folders.js';
import { type Layer, resolvePaths, settingsOf } from '../service/settings/settings.js';
import type { Flags } from './flags/flags.js';
import { printable } from './format/printable.js';
import { canAsk, confirm } from './terminal/confirm.js';
import type { Terminal } from './terminal/terminal.js';

/** The project of a command that runs rules and plugins. A file that was only found is asked about. */
export async function openProject(flags: Flags, terminal: Terminal, defaults?: Layer): Promise<Project> {
  const { given, config } = flags;
  const found = resolve(PROJECT_FILE);
  const loads = config === undefined && existsSync(found) && (await agrees(found, given, terminal, true));
  return new Project({ given, defaults, path: loads ? found : config || undefined });
}

/** Waits for a project file to be made in the current folder. Gives the function that ends the wait. */
export function awaitProjectFile(
  project: Project,
  flags: Flags,
  terminal: Terminal,
  mayAsk: boolean,
): () => void {
  const path = resolve(PROJECT_FILE);
  const watcher = new FileWatcher();
  if (flags.config !== undefined || project.path || existsSync(path)) return () => {};
  const onChange = async (): Promise<void> => {
    if (!existsSync(path)) return;
    watcher.stop();
    // The inspector's Save may be what made it.
    await project.settled;
    if (!project.path && (await agrees(path, flags.given, terminal, mayAsk))) await project.adopt(path);
  };
  watcher.add(path);
  watcher.start(() => void onChange());
  return () => watcher.stop();
}

/** For the commands that only need to find midwire's files and the schemas, where the proxy of this folder keeps them. */
export function foldersOf({ given, config }: Flags): Folders & Pick<Layer, 'proto'> {
  const found = resolve(PROJECT_FILE);
  const agreed = config === undefined && existsSync(found) && hasConsent(confdirOf(given), found);
  const path = agreed ? found : config;
  if (!path) return given;
  const file = new ProjectFile(path);
  const { layer } = readAtStart(file, (text) => new Document(text));
  return settingsOf(given, resolvePaths(layer, dirname(file.path)));
}

async function agrees(path: string, given: Layer, terminal: Terminal, mayAsk: boolean): Promise<boolean> {
  // Never the file's own confdir, where it could bring its own consent.
  const confdir = confdirOf(given);
  if (hasConsent(confdir, path)) return true;
  const question = `${printable(path)} can run code and redirect traffic. Load it, now and from now on?`;
  if (mayAsk && canAsk() && (await confirm(question))) {
    await recordConsent(confdir, path).catch((error) => terminal.warn(messageOf(error)));
    return true;
  }
  terminal.warn(
    `Left out ${path}, since you have not agreed to it. To load it, start with -c ${PROJECT_FILE}.`,
  );
  return false;
}
