import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { createSecureContext, rootCertificates } from 'node:tls';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { originTrust } from '../../../src/upstream/tls/trust.js';
import { fileWith, folderWith, handshake, refusal } from '../../pki/support.js';
import { selfSigned, testCa } from '../../support/certs.js';
import { scratchDir } from '../../support/scratch.js';

vi.mock('node:tls', async (original) => {
  const actual = await original();
  return { ...actual, createSecureContext: vi.fn(actual.createSecureContext) };
});

const ca = testCa();
const other = testCa();
const origin = ca.issue();
const oldOrigin = { ...origin, minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' };
const trusting = (...contents) => originTrust({ caFiles: contents.map(fileWith), insecure: false });

function dial(server, trust, options = {}) {
  return handshake(
    { context: createSecureContext(server) },
    {
      secureContext: trust(),
      servername: 'localhost',
      ...options,
    },
  );
}

beforeEach(() => {
  vi.stubEnv('NODE_EXTRA_CA_CERTS', '');
  vi.stubEnv('SSL_CERT_FILE', fileWith(''));
  vi.stubEnv('SSL_CERT_DIR', scratchDir());
  createSecureContext.mockClear();
});

afterEach(() => vi.unstubAllEnvs());

it.each([
  ['a PEM file', [ca.cert]],
  ['a bundle', [other.cert + ca.cert]],
  ['the second of two files', [other.cert, ca.cert]],
  ['a DER file', [new X509Certificate(ca.cert).raw]],
  ['a UTF-16 file', [Buffer.from(`\ufeff${ca.cert}`, 'utf16le')]],
])('trusts a CA from %s', async (_, contents) => {
  expect((await dial(origin, trusting(...contents))).authorized).toBe(true);
});

it.each([
  ['of another CA', other.issue(), 'UNABLE_TO_VERIFY_LEAF_SIGNATURE'],
  ['that is self-signed', selfSigned(), 'DEPTH_ZERO_SELF_SIGNED_CERT'],
  ['that has expired', ca.issue({ expired: true }), 'CERT_HAS_EXPIRED'],
  ['for another name', ca.issue({ names: ['a.test'] }), 'ERR_TLS_CERT_ALTNAME_INVALID'],
])('refuses a certificate %s', async (_, server, code) => {
  await expect(dial(server, trusting(ca.cert))).rejects.toMatchObject({ code });
});

it('trusts each self-signed origin that is given, and no other of the same name', async () => {
  const servers = [selfSigned(), selfSigned()];
  const trust = trusting(...servers.map(({ cert }) => cert));
  for (const server of servers) expect((await dial(server, trust)).authorized).toBe(true);
  await expect(dial(selfSigned(), trust)).rejects.toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
});

it('trusts an intermediate or a leaf that is given, but not its root', async () => {
  const intermediate = ca.intermediate();
  const trust = trusting(intermediate.cert, origin.cert);
  expect((await dial(intermediate.issue(), trust)).authorized).toBe(true);
  expect((await dial(origin, trust)).authorized).toBe(true);
  await expect(dial(ca.issue(), trust)).rejects.toThrow(/^unable to/);
});

it.each(['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE'])('trusts %s, past a damaged certificate', async (name) => {
  vi.stubEnv(name, fileWith(other.cert.slice(0, 200) + ca.cert));
  expect((await dial(origin, trusting())).authorized).toBe(true);
});

it('trusts only the hashed names in SSL_CERT_DIR, as OpenSSL does', async () => {
  vi.stubEnv('SSL_CERT_DIR', folderWith({ '0123abcd.0': ca.cert, 'spare.pem': other.cert }));
  expect((await dial(origin, trusting())).authorized).toBe(true);
  await expect(dial(other.issue(), trusting())).rejects.toThrow('unable to verify');
});

it("builds one context, on first use, with Node's roots and no repeats", () => {
  vi.stubEnv('SSL_CERT_FILE', fileWith([...rootCertificates, ca.cert].join('\r\n')));
  const trust = trusting(ca.cert);
  expect(createSecureContext).not.toHaveBeenCalled();
  expect(trust()).toBe(trust());
  const flat = (pem) => pem.replace(/\s/g, '');
  const given = createSecureContext.mock.calls[0][0].ca.map(flat);
  expect(given).toEqual(expect.arrayContaining([ca.cert, ...rootCertificates].map(flat)));
  expect(new Set(given).size).toBe(given.length);
});

it.each([
  ['is missing', () => join(scratchDir(), 'none.pem'), 'no such file'],
  ['is a folder', scratchDir, 'it is a folder'],
  ['is empty', () => fileWith(''), 'is empty'],
  ['holds a key', () => fileWith(ca.key), 'holds no certificate'],
  ['is damaged', () => fileWith(ca.cert + other.cert.slice(0, 200)), 'is damaged'],
])('says at once that a file %s', async (_, make, problem) => {
  const path = make();
  const message = await refusal(() => originTrust({ caFiles: [path], insecure: true }));
  expect(message).toMatch(path);
  expect(message).toMatch(problem);
});

it('speaks old TLS as well as new only when insecure, and then loads no roots', async () => {
  vi.stubEnv('SSL_CERT_FILE', fileWith(ca.cert));
  const insecure = originTrust({ caFiles: [], insecure: true });
  const unverified = { rejectUnauthorized: false };
  expect(await dial(oldOrigin, insecure, unverified)).toMatchObject({ protocol: 'TLSv1', authorized: false });
  expect((await dial(origin, insecure, unverified)).protocol).toBe('TLSv1.3');
  await expect(dial(oldOrigin, trusting())).rejects.toThrow(/protocol/);
});
