import { X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { askResponder, readOcsp, responderOf } from '../../../src/pki/revocation/ocsp-client.js';
import { testCa } from '../../support/certs.js';
import { assertProperty } from '../../support/property.js';
import { ocspResponse, withResponder } from '../../support/revocation.js';

const DAY = 86_400_000;
const ca = testCa();
const leaf = ca.issue(withResponder('http://ocsp.test'));
const x509 = ({ cert }) => new X509Certificate(cert);
const read = (response, now = Date.now()) => readOcsp(response, x509(leaf), x509(ca), now);

test('reads good, revoked and unknown, with their dates', async () => {
  const good = await read(ocspResponse(ca, leaf, { good: [leaf] }));
  expect(good.status).toBe('good');
  expect(Math.round((good.nextUpdate - good.thisUpdate) / DAY)).toBe(1);
  expect(await read(ocspResponse(ca, leaf, { revoked: [leaf], flags: '' }))).toMatchObject({
    status: 'revoked',
    revokedAt: Date.parse('2024-01-02T03:04:05Z'),
    nextUpdate: undefined,
  });
  expect((await read(ocspResponse(ca, leaf))).status).toBe('unknown');
});

test('believes a delegate only if the issuer made it for that, and it is in date', async () => {
  const signedBy = (signer) => read(ocspResponse(ca, leaf, { good: [leaf], signer }));
  const usage = 'OCSPSigning';
  expect((await signedBy(ca.issue({ usage }))).status).toBe('good');
  for (const signer of [leaf, ca.issue({ usage, expired: true }), testCa().issue({ usage })]) {
    await expect(signedBy(signer)).rejects.toThrow('signed neither');
  }
});

test('refuses a response that is stale, early, about another certificate or a refusal', async () => {
  const response = ocspResponse(ca, leaf, { good: [leaf] });
  await expect(read(response, Date.now() + 2 * DAY)).rejects.toThrow('expired');
  await expect(read(response, Date.now() - DAY)).rejects.toThrow('not valid until');
  await expect(read(ocspResponse(ca, ca.issue()))).rejects.toThrow('another certificate');
  await expect(read(Buffer.from('30030a0103', 'hex'))).rejects.toThrow('try later');
});

test('no changed byte makes a response say anything else', async () => {
  const response = ocspResponse(ca, leaf, { revoked: [leaf], flags: '-ndays 1 -resp_no_certs' });
  const truth = await read(response);
  const change = fc.asyncProperty(fc.nat(response.length - 1), fc.nat(255), async (at, byte) => {
    expect(await read(Buffer.from(response).fill(byte, at, at + 1)).catch(() => truth)).toEqual(truth);
  });
  await assertProperty(change);
});

test('asks by GET, or by POST where the URL would be over 255 bytes', async () => {
  const ask = (about) => askResponder(x509(about), x509(ca), async (url, post) => ({ url, post }));
  const short = await ask(leaf);
  expect(short).toEqual({ url: expect.stringMatching(/^http:\/\/ocsp\.test\/[\w%]+$/) });
  const long = `http://ocsp.test/${'a'.repeat(150)}`;
  expect(await ask(ca.issue(withResponder(long)))).toMatchObject({
    url: long,
    post: { type: 'application/ocsp-request' },
  });
  expect(responderOf(x509(ca))).toBeUndefined();
});
