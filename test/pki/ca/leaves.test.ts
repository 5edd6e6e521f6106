import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { openCa } from '../../../src/pki/ca/ca.js';
import { Leaves } from '../../../src/pki/ca/leaves.js';
import { assertProperty } from '../../support/property.js';
import { fileWith, handshake, openssl } from '../support.js';

const DAY = 86_400_000;
const dir = mkdtempSync(join(tmpdir(), 'midwire-test-'));
const ca = await openCa(dir);
const leaves = new Leaves(ca);
const trusting = { ca: ca.certificate.toString() };
const anyName = { ...trusting, checkServerIdentity: () => undefined };
const long = `${'a'.repeat(60)}.${'b'.repeat(60)}.test`;

afterAll(() => rmSync(dir, { recursive: true }));
afterEach(() => vi.useRealTimers());

async function leafFor(name, client = anyName) {
  return (await handshake(leaves.leafFor(name), client)).leaf;
}

it.each([
  ['a host name', 'a.test', 'a.test', 'DNS:a.test'],
  ['an IPv4 address', '127.0.0.1', '127.0.0.1', 'IP Address:127.0.0.1'],
  ['an IPv6 address', '::1', '::1', 'IP Address:0:0:0:0:0:0:0:1'],
  ['an address with a zone', 'fe80::1%eth0', 'fe80::1', 'IP Address:FE80:0:0:0:0:0:0:1'],
  ['IPv4 inside IPv6', '::ffff:127.0.0.1', '::ffff:7f00:1', 'IP Address:0:0:0:0:0:FFFF:7F00:1'],
  ['over 64 characters', long, long, `DNS:${long}`],
  ['upper case and a final dot', 'WWW.A.Test.', 'www.a.test', 'DNS:www.a.test'],
  ['an IDN', 'Bücher.test', 'xn--bcher-kva.test', 'DNS:xn--bcher-kva.test'],
  ['an IDN with a wide final dot', '東京.test。', 'xn--1lqs71d.test', 'DNS:xn--1lqs71d.test'],
  ['an IDN as UTF-8 bytes', 'b\xc3\xbccher.test', 'xn--bcher-kva.test', 'DNS:xn--bcher-kva.test'],
  ['an underscore in the first label', 'a_b.c.test', 'a_b.c.test', 'DNS:a_b.c.test, DNS:*.c.test'],
  ['an underscore under a top-level domain', 'a_b.test', 'a_b.test', 'DNS:a_b.test'],
  ['an underscore in a later label', 'a.b_c.test', 'a.b_c.test', 'DNS:a.b_c.test'],
  ['a name with a port', 'a.test:8443', 'a.test', 'DNS:a.test'],
  ['an address in brackets', '[::1]:8443', '::1', 'IP Address:0:0:0:0:0:0:0:1'],
])('makes a leaf that strict clients accept for %s', async (_, name, host, altNames) => {
  const leaf = await leafFor(name, { ...trusting, host });
  expect(leaf.subjectAltName).toBe(altNames);
  expect(leaf.toLegacyObject().subject.CN.length).toBeLessThanOrEqual(64);
  const verify = 'verify -x509_strict -purpose sslserver -auth_level 2 -CAfile ca.pem';
  expect(openssl(dir, verify, fileWith(leaf.toString()))).toMatch('OK');
});

it('makes a P-256 server leaf, backdated two days and valid for 90', async () => {
  const now = Date.parse('2049-12-01T12:00:00Z');
  vi.useFakeTimers({ toFake: ['Date'], now });
  const leaf = await leafFor('dates.test', { rejectUnauthorized: false });
  expect(Date.parse(leaf.validFrom)).toBe(now - 2 * DAY);
  expect(Date.parse(leaf.validTo)).toBe(now + 88 * DAY);
  expect(leaf.publicKey.asymmetricKeyDetails.namedCurve).toBe('prime256v1');
  const text = openssl(dir, 'x509 -noout -text -in', fileWith(leaf.toString()));
  expect(text).toMatch(/CA:FALSE.*Digital Signature\r?\n.*Server Auth.*Subject Key Id.*Authority Key Id/s);
});

it('gives each leaf a long, positive serial of its own', async () => {
  const made = await Promise.all(Array.from({ length: 20 }, (_, index) => leafFor(`${index}.test`)));
  const serials = new Set(made.map((leaf) => leaf.serialNumber));
  expect(serials.size).toBe(20);
  for (const serial of serials) expect(serial).toMatch(/^[0-7][0-9A-F]{31}$/);
});

it('shows each client the leaf for its own name, however the names take turns', async () => {
  const names = Array.from({ length: 12 }, (_, index) => `turn${index % 3}.test`);
  const shown = await Promise.all(names.map((name) => leafFor(name)));
  expect(shown.map((leaf) => leaf.subjectAltName)).toEqual(names.map((name) => `DNS:${name}`));
});

it('keeps one leaf for all spellings of a name', () => {
  expect(leaves.leafFor('A.test.')).toBe(leaves.leafFor('a.test'));
  expect(leaves.leafFor('0:0::0001')).toBe(leaves.leafFor('::1'));
  expect(leaves.leafFor('b.test')).not.toBe(leaves.leafFor('a.test'));
});

it.each([87, 400, -3])('serves a valid leaf after the clock jumps by %i days', async (days) => {
  const name = `jump${days}.test`;
  leaves.leafFor(name);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * DAY });
  const leaf = await leafFor(name, { rejectUnauthorized: false });
  expect(Date.parse(leaf.validFrom)).toBeLessThan(Date.now());
  expect(Date.parse(leaf.validTo)).toBeGreaterThan(Date.now() + 7 * DAY);
});

it.each(['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'])(
  'accepts a client that speaks only %s',
  async (version) => {
    const client = { ...anyName, minVersion: version, maxVersion: version, ciphers: 'DEFAULT:@SECLEVEL=0' };
    expect((await handshake(leaves.leafFor('a.test'), client)).protocol).toBe(version);
  },
);

it('puts any IP address in the leaf', async () => {
  const property = fc.asyncProperty(fc.oneof(fc.ipV4(), fc.ipV6()), async (address) => {
    expect((await leafFor(address)).checkIP(address)).toBe(address);
  });
  await assertProperty(property, 60);
});

it('serves a leaf under our CA whatever the name', async () => {
  const oddities = fc.constantFrom('', '.', '[]', ':1', 'a\0.test', 'xn--', '\ud800', 'é'.repeat(70_000));
  const bytes = fc.uint8Array().map((array) => Buffer.from(array).toString('latin1'));
  const names = fc.oneof(oddities, bytes, fc.string(), fc.string({ unit: 'binary' }));
  const property = fc.asyncProperty(names, async (name) => {
    expect((await leafFor(name)).subjectAltName).toMatch(/^DNS:[ -~]+$/);
  });
  await assertProperty(property, 100);
});
