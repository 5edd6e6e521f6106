import { X509Certificate } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openCa } from '../../../src/pki/ca/ca.js';
import { constraintsOf, parseDomain } from '../../../src/pki/ca/constraints.js';
import { createCaFiles } from '../../../src/pki/ca/files.js';
import { Leaves } from '../../../src/pki/ca/leaves.js';
import { runCli } from '../../support/cli.js';
import { scratchDir } from '../../support/scratch.js';
import { filesOf, folderWith, handshake, openssl, refusal } from '../support.js';

const NAMES = [
  'a.test',
  'x.y.a.test',
  'x_y.b.test',
  'xa.test',
  'a.test.example',
  '10.0.0.1',
  '10.0.0.2',
  '::1',
];

test.each([
  [['a.test', 'x_y.b.test'], NAMES.slice(0, 3)],
  [['10.0.0.1'], ['10.0.0.1']],
])('a CA for %j can vouch for %j alone, as openssl judges', async (only, allowed) => {
  const dir = scratchDir();
  await createCaFiles(dir, only, false);
  expect(openssl(dir, 'x509 -in ca.pem -noout -text')).toContain('Name Constraints: critical');
  const leaves = new Leaves(await openCa(dir));
  expect(NAMES.filter((name) => leaves.covers(name))).toEqual(allowed);
  for (const name of NAMES) {
    const { leaf } = await handshake(leaves.leafFor(name), { rejectUnauthorized: false });
    writeFileSync(join(dir, 'leaf'), leaf.toString());
    const verify = () => openssl(dir, 'verify -x509_strict -purpose sslserver -CAfile ca.pem leaf');
    if (allowed.includes(name)) expect(verify()).toContain('OK');
    else expect(verify).toThrow('subtree violation');
  }
});

test("reads the exclusions, networks and leading dots of a user's own CA", () => {
  const constraints = 'permitted;DNS:.A.test,excluded;DNS:y.a.test,permitted;IP:10.0.0.0/255.255.255.254';
  const words = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -subj /CN=CA';
  const permits = constraintsOf([
    new X509Certificate(openssl(scratchDir(), `${words} -addext nameConstraints=${constraints}`)),
  ]);
  expect([...NAMES, 'x.a.test'].filter(permits)).toEqual(['10.0.0.1', 'x.a.test']);
});

test('takes domains in any spelling, and refuses what is none', async () => {
  expect(['Bücher.Test.', '::1'].map(parseDomain)).toEqual(['xn--bcher-kva.test', '::1']);
  for (const text of ['', '*.a.test', 'https://a.test', 'a.test:443', 'a..test', '10.0.0.0/8']) {
    expect(await refusal(() => parseDomain(text))).toContain('example.com');
  }
});

test('ca create replaces a CA only with --force, and keeps the old files', async () => {
  const old = { 'ca.pem': 'old certificate', 'ca.key': 'old key' };
  const dir = folderWith(old);
  const create = (...args) =>
    runCli(['ca', 'create', '--ca-dir', dir, '--only', 'a.test', 'b.test', ...args]);
  expect(await create()).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') });
  expect(await create('*', '--force')).toMatchObject({ code: 2 });
  expect(filesOf(dir)).toEqual(old);
  const { stdout } = await create('--force');
  const kept = join(
    dir,
    readdirSync(dir).find((name) => name.startsWith('old-')),
  );
  expect(stdout).toContain(kept);
  expect(filesOf(kept)).toEqual(old);
  const leaves = new Leaves(await openCa(dir));
  expect(['a.test', 'b.test', 'c.test'].map((name) => leaves.covers(name))).toEqual([true, true, false]);
});
