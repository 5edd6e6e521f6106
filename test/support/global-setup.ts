import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openCa } from '../../src/pki/ca/ca.js';

/** Makes one scratch CA for the whole run, since an RSA key takes longer than most tests. */
export default async function setup(project) {
  const dir = mkdtempSync(join(tmpdir(), 'midwire-test-ca-'));
  await openCa(dir);
  project.provide('caDir', dir);
  return () => rmSync(dir, { recursive: true, force: true });
}
