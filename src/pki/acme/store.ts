// The files under <confdir>/acme. docs/certificates.md describes them, and every later release must read them.
import { createHash, generateKeyPairSync } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writePrivate } from '../../base/files/write-private.js';
import { claim } from '../ca/files.js';
import type { Bundle } from '../served/bundle.js';
import { filesAt } from '../served/own-files.js';
import { readPrivateKey } from '../x509/read.js';
import { textAt } from './answers.js';
import { ownPlan, type Plan } from './renewal-info.js';

/** One host may have several directories, which the hash tells apart. */
export function folderFor(confdir: string, directory: string): string {
  const host = new URL(directory).hostname.replace(/[^a-z\d.-]/g, '_');
  return join(
    confdir,
    'acme',
    `${host}-${createHash('sha256').update(directory).digest('hex').slice(0, 12)}`,
  );
}

export function storedCertificates(confdir: string): string[] {
  const root = join(confdir, 'acme');
  const folders = existsSync(root) ? readdirSync(root).map((name) => join(root, name)) : [];
  return filesAt(folders).filter((path) => path.endsWith('.pem'));
}

/** The account's key as PEM. It is made if there is none, and never replaced. */
export async function accountKey(folder: string): Promise<string | Buffer> {
  const path = join(folder, 'account.key');
  const form = { type: 'pkcs8', format: 'pem' } as const;
  if (!existsSync(path))
    await writePrivate(
      path,
      generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export(form),
      claim,
    );
  return readPrivateKey(path, 'Restore it, or move it away to get a new ACME account.').export(form);
}

/** The plan that is kept beside a certificate's file, or else our own. */
export function readPlan(file: string, bundle: Bundle): Plan {
  try {
    const kept: unknown = JSON.parse(readFileSync(planPath(file), 'utf8'));
    const renewAt = Date.parse(textAt(kept, 'renewAt') ?? '');
    if (textAt(kept, 'serial') === bundle.leaf.serialNumber && renewAt <= bundle.notAfter)
      return { renewAt, window: textAt(kept, 'window'), explanation: textAt(kept, 'explanation') };
  } catch {
    // It only records the CA's advice, which can be asked for again.
  }
  return ownPlan(bundle);
}

export function keepPlan(file: string, bundle: Bundle, plan: Plan): Promise<void> {
  const kept = { serial: bundle.leaf.serialNumber, ...plan, renewAt: new Date(plan.renewAt) };
  return writePrivate(planPath(file), `${JSON.stringify(kept, undefined, 2)}\n`);
}

function planPath(file: string): string {
  return file.replace(/\.pem$/, '.json');
}
