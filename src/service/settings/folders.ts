import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

export interface Folders {
  readonly confdir?: string;
  readonly caDir?: string;
}

export function confdirOf({ confdir }: Folders): string {
  return confdir ?? join(homedir(), '.midwire');
}

export function caDirOf(folders: Folders): string {
  return resolve(folders.caDir ?? join(confdirOf(folders), 'certs'));
}

export function capturesDirOf(folders: Folders): string {
  return resolve(confdirOf(folders), 'captures');
}

export function pinsDirOf(folders: Folders): string {
  return resolve(confdirOf(folders), 'pins');
}
