// Puts a new CA on disk, without a lock that a killed process could leave behind.
// Each process writes its key and certificate as drafts, named after the key. The one whose draft
// becomes ca.key has won, and from then on any process can find its certificate and move it in.

import { createHash, generateKeyPair, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import {
  constants,
  copyFile,
  link,
  lstat,
  mkdir,
  mkdtemp,
  readFile,
  rename,
  rm,
  writeFile,
} from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, SetupError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/problem.js';
import { caCertificate } from '../x509/certificate.js';

export interface CaPaths {
  readonly cert: string;
  readonly key: string;
}

/** The files of other tools' CAs, which clients may trust already: mitmproxy's, in two forms, and mkcert's. */
const FOREIGN: readonly CaPaths[] = [
  { cert: 'mitmproxy-ca-cert.pem', key: 'mitmproxy-ca.pem' },
  { cert: 'mitmproxy-ca.pem', key: 'mitmproxy-ca.pem' },
  { cert: 'rootCA.pem', key: 'rootCA-key.pem' },
];

/** Where the CA of `dir` is, or would be made. Files of our own go before those of another tool. */
export function caPathsIn(dir: string): CaPaths {
  const inDir = ({ cert, key }: CaPaths): CaPaths => ({ cert: join(dir, cert), key: join(dir, key) });
  const own = inDir({ cert: 'ca.pem', key: 'ca.key' });
  if (existsSync(own.cert) || existsSync(own.key)) return own;
  return FOREIGN.map(inDir).find(({ cert, key }) => existsSync(cert) && existsSync(key)) ?? own;
}

/** Makes a CA in `dir` only if there is none. Whether the files are sound is not checked. */
export function ensureCaFiles(dir: string): Promise<CaPaths> {
  return inFolder(dir, async (paths) => {
    const found = caPathsIn(dir);
    if (await exists(found.cert)) return found;
    if (!(await exists(paths.key))) await offerNewCa(dir, paths, []);
    await completeCa(dir, paths);
    return paths;
  });
}

/** Makes a CA for the names in `only`, or for all. With `force`, earlier files move to the folder `kept`. */
export function createCaFiles(
  dir: string,
  only: readonly string[],
  force: boolean,
): Promise<CaPaths & { kept?: string }> {
  return inFolder(dir, async (paths) => {
    const old: string[] = [];
    for (const path of [paths.cert, paths.key]) if (await exists(path)) old.push(path);
    const taken = new SetupError(
      `There is already a CA in ${dir}. Replace it with --force, which keeps the old files, or name another --ca-dir.`,
    );
    if ((old.length > 0 || caPathsIn(dir).cert !== paths.cert) && !force) throw taken;
    const kept = old.length > 0 ? await moveAside(dir, old) : undefined;
    if (!(await offerNewCa(dir, paths, only))) throw taken;
    await completeCa(dir, paths);
    return { ...paths, kept };
  });
}

async function moveAside(dir: string, files: readonly string[]): Promise<string> {
  const folder = await mkdtemp(join(dir, `old-${new Date().toISOString().slice(0, 10)}-`));
  for (const file of files) await rename(file, join(folder, basename(file)));
  return folder;
}

async function inFolder<T>(dir: string, work: (paths: CaPaths) => Promise<T>): Promise<T> {
  try {
    return await work({ cert: join(dir, 'ca.pem'), key: join(dir, 'ca.key') });
  } catch (cause) {
    if (!codeOf(cause)) throw cause;
    const problem = codeOf(cause) === 'EEXIST' ? 'not a directory' : fileProblem(cause);
    const advice = 'Name a folder that you can write to with --ca-dir.';
    throw new SetupError(`Cannot keep the CA in ${dir}: ${problem}. ${advice}`, { cause });
  }
}

/** Says whether it won. */
async function offerNewCa(dir: string, paths: CaPaths, only: readonly string[]): Promise<boolean> {
  await mkdir(dir, { recursive: true, mode: 0o700 });
  const { publicKey, privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  // Trust stores confuse two CAs of one name, and people trust one for each machine or clone.
  const cert = caCertificate(`midwire CA ${randomBytes(6).toString('hex')}`, publicKey, privateKey, only);
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const drafts = draftPaths(dir, key);
  let won = false;
  try {
    await writeFile(drafts.cert, cert, { flag: 'wx', mode: 0o644, flush: true });
    await writeFile(drafts.key, key, { flag: 'wx', mode: 0o600, flush: true });
    won = await claim(drafts.key, paths.key);
    return won;
  } finally {
    if (!won) await Promise.all([rm(drafts.cert, { force: true }), rm(drafts.key, { force: true })]);
  }
}

/** Gives `draft` the name `path` as well, unless that is taken. */
export async function claim(draft: string, path: string): Promise<boolean> {
  try {
    // FAT and some shared folders have no hard links. A copy is as exclusive, but not instant.
    await link(draft, path).catch(() => copyFile(draft, path, constants.COPYFILE_EXCL));
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** Moves in the draft certificate of ca.key. A key that has none is the user's, and is left alone. */
async function completeCa(dir: string, paths: CaPaths): Promise<void> {
  const key = await readFile(paths.key).catch(() => undefined);
  if (!key) return;
  const drafts = draftPaths(dir, key);
  try {
    await rm(drafts.key, { force: true });
    if (await exists(drafts.cert)) await rename(drafts.cert, paths.cert);
  } catch (error) {
    // Another process may have done the same a moment sooner.
    if (!(await exists(paths.cert))) throw error;
  }
}

function draftPaths(dir: string, key: string | Buffer): CaPaths {
  const stem = join(dir, `.draft-${createHash('sha256').update(key).digest('hex').slice(0, 16)}`);
  return { cert: `${stem}.pem`, key: `${stem}.key` };
}

/** A link that leads nowhere counts: it is still the user's. */
async function exists(path: string): Promise<boolean> {
  try {
    await lstat(path);
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}
