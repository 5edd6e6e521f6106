// What `midwire certs` reports. It reads the disk only, and so needs no running proxy.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { readPlan, storedCertificates } from '../acme/store.js';
import { responderOf } from '../revocation/ocsp-client.js';
import { stamp } from '../revocation/status.js';
import { type Bundle, readBundle } from './bundle.js';
import { clauseOf } from './context.js';
import { filesAt } from './own-files.js';
import { LAST_PATHS } from './served.js';
import { Staple } from './staple.js';

export interface Listed {
  readonly file: string;
  readonly ok: boolean;
  /** Why the file cannot be read. The other fields are then missing. */
  readonly error?: string;
  readonly names?: string;
  readonly expires?: string;
  readonly staple?: string;
  readonly renewal?: string;
}

/** The certificates at `paths`, or else at the last run's, and those from ACME. */
export function listCertificates(
  confdir: string,
  paths: readonly string[] | undefined,
  now: number,
): Promise<Listed[]> {
  const fromAcme = storedCertificates(confdir);
  const files = new Set([...filesAt(paths ?? lastPaths(confdir)), ...fromAcme]);
  const describe = async (file: string): Promise<Listed> => {
    const bundle = readBundle(file);
    const lapse = bundle.lapse(now);
    const [staple, sound] = await stapleOf(bundle, confdir, now);
    const expires = stamp(bundle.notAfter) + (lapse ? ` (${lapse})` : '');
    const renewal = fromAcme.includes(file) ? renewalOf(file, bundle, now) : 'when you replace the file';
    return { file, ok: sound && !lapse, names: bundle.title, expires, staple, renewal };
  };
  return Promise.all(
    [...files].map((file) => describe(file).catch((error) => ({ file, ok: false, error: messageOf(error) }))),
  );
}

async function stapleOf(
  bundle: Bundle,
  confdir: string,
  now: number,
): Promise<[text: string, sound: boolean]> {
  if (!responderOf(bundle.leaf)) return ['none; it names no responder', true];
  if (!bundle.issuer) return ['none; its issuer is not in the file', true];
  try {
    const held = await new Staple(bundle, confdir).restore(now);
    if (!held?.nextUpdate) return ['none yet', true];
    return [`${held.status}, until ${stamp(held.nextUpdate)}`, held.status === 'good'];
  } catch (error) {
    return [`stale: ${clauseOf(error)}`, false];
  }
}

function renewalOf(file: string, bundle: Bundle, now: number): string {
  const { renewAt, window, explanation } = readPlan(file, bundle);
  const reason = window ? 'as the CA suggests' : 'at two thirds of its life';
  return `${stamp(renewAt)}${renewAt <= now ? ' (due)' : ''}, ${reason}${explanation ? `: ${explanation}` : ''}`;
}

function lastPaths(confdir: string): string[] {
  try {
    const paths: unknown[] = JSON.parse(readFileSync(join(confdir, LAST_PATHS), 'utf8'));
    return paths.filter((path) => typeof path === 'string').filter(existsSync);
  } catch {
    return [];
  }
}
