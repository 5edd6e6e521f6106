import { X509Certificate } from 'node:crypto';
import https from 'node:https';
import { createServer } from 'node:net';
import { afterEach, expect, test, vi } from 'vitest';
import { Revocation } from '../../../src/upstream/tls/revocation.js';
import { testCa } from '../../support/certs.js';
import { originCa, originCert, testProxy } from '../../support/proxy.js';
import { crlOf, ocspResponse, revocationServer, withCrl, withResponder } from '../../support/revocation.js';
import { listen } from '../../support/wire.js';

const DAY = 86_400_000;
const CRL = 'http://crl.test/1';
const chainOf = (...all) => all.map(({ cert }) => new X509Certificate(cert));
afterEach(() => vi.useRealTimers());

/** The flow of one request to an origin with this leaf, and how many requests reached it. */
async function visit(leaf, options, staple) {
  let served = 0;
  const server = https.createServer({ key: leaf.key, cert: leaf.cert + originCa.cert }, (_, response) =>
    response.end(`${++served}`),
  );
  server.on('OCSPRequest', (_cert, _issuer, done) => done(null, staple));
  const proxy = await testProxy(options);
  await proxy.request(`https://localhost:${await listen(server)}/`);
  const { error, notes, tls } = await proxy.flow();
  return { code: error?.code, notes, staple: tls.origin?.staple, served };
}

/** The notes of one check. */
async function check(revocation, leaf, issuer = originCa) {
  const notes = [];
  await revocation.check({ host: 'a.test', chain: chainOf(leaf, issuer) }, notes);
  return notes;
}

test.each([{}, { sni: ['localhost=app.localhost'] }, { sslInsecure: true }])(
  'a staple that says revoked fails the flow, with %j',
  async (options) => {
    const staple = ocspResponse(originCa, originCert, { revoked: [originCert] });
    expect(await visit(originCert, options, staple)).toMatchObject({
      code: 'origin-cert-revoked',
      served: 0,
    });
  },
);

test('a good staple is shown, and a forged one is ignored with a note', async () => {
  const good = ocspResponse(originCa, originCert, { good: [originCert] });
  expect(await visit(originCert, {}, good)).toEqual({ staple: 'good', notes: [], served: 1 });
  const forged = ocspResponse(originCa, originCert, { revoked: [originCert], signer: testCa() });
  expect(await visit(originCert, {}, forged)).toEqual({
    staple: 'invalid',
    notes: [expect.stringContaining('signed neither')],
    served: 1,
  });
});

test.each([
  ['GET /M', (url) => withResponder(url)],
  ['POST /a', (url) => withResponder(`${url}/${'a'.repeat(150)}`)],
  ['GET /crl', (url) => withCrl(`${url}/crl`)],
])('only checkRevocation asks the CA, by %s', async (asked, naming) => {
  const ca = await revocationServer(originCa);
  const [good, revoked] = [originCa.issue(naming(ca.url)), originCa.issue(naming(ca.url))];
  ca.good.push(good);
  ca.revoked.push(revoked);
  expect(await visit(revoked, {})).toEqual({ notes: [], served: 1 });
  expect(await visit(good, { checkRevocation: true })).toEqual({ notes: [], served: 1 });
  expect(await visit(revoked, { checkRevocation: true })).toMatchObject({
    code: 'origin-cert-revoked',
    served: 0,
  });
  expect(ca.requests).toEqual([expect.stringContaining(asked), expect.stringContaining(asked)]);
});

test('a responder that cannot be reached is a note', async () => {
  const server = createServer((socket) => socket.destroy());
  const leaf = originCa.issue(withResponder(`http://localhost:${await listen(server)}`));
  expect(await visit(leaf, { checkRevocation: true })).toEqual({
    notes: [expect.stringContaining('revocation not checked')],
    served: 1,
  });
});

test.each([
  ['response', withResponder, (leaf) => ocspResponse(originCa, leaf, { good: [leaf] })],
  ['CRL', withCrl, () => crlOf(originCa)],
])('one %s serves all dials until its next update, and none after', async (_kind, naming, answer) => {
  const leaf = originCa.issue(naming(CRL));
  const fetch = vi.fn().mockResolvedValue(answer(leaf));
  const revocation = new Revocation(fetch);
  expect(await Promise.all([check(revocation, leaf), check(revocation, leaf)])).toEqual([[], []]);
  vi.setSystemTime(Date.now() + DAY / 2);
  await check(revocation, leaf);
  expect(fetch).toHaveBeenCalledTimes(1);
  vi.setSystemTime(Date.now() + DAY);
  expect(await check(revocation, leaf)).toEqual([expect.stringContaining('expired')]);
  await check(revocation, leaf);
  expect(fetch).toHaveBeenCalledTimes(2);
});

test('a CRL counts only if it is whole, signed by the issuer and meant for the certificate', async () => {
  const leaf = originCa.issue(withCrl(CRL));
  const noteOn = async (crl) => (await check(new Revocation(async () => crl), leaf)).join();
  expect(await noteOn(crlOf(testCa(), { revoked: [leaf] }))).toContain('not signed');
  const der = Buffer.from(`${crlOf(originCa, { revoked: [leaf] })}`.split('-----')[2], 'base64');
  await expect(noteOn(der)).rejects.toThrow('revoked on 2024-01-02');
  expect(await noteOn(der.subarray(0, -1))).toContain('not well-formed');
  expect(await noteOn(der.map((byte, at) => (at === der.length - 1 ? byte ^ 1 : byte)))).toContain(
    'not signed',
  );
  const config =
    'crl_extensions = e\n[e]\nissuingDistributionPoint = critical, fullname:URI:http://crl.test/2\n';
  expect(await noteOn(crlOf(originCa, { config }))).toContain('does not know');
});
