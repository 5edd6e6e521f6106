import { X509Certificate } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { afterEach, expect, inject, test, vi } from 'vitest';
import { openCa } from '../../../src/pki/ca/ca.js';
import { Leaves } from '../../../src/pki/ca/leaves.js';
import { readCrl } from '../../../src/pki/revocation/crl.js';
import { askResponder, readOcsp } from '../../../src/pki/revocation/ocsp-client.js';
import { testCa } from '../../support/certs.js';
import { assertProperty } from '../../support/property.js';
import { withResponder } from '../../support/revocation.js';
import { folderWith, handshake } from '../support.js';

const ca = await openCa(inject('caDir'));
afterEach(() => vi.useRealTimers());

test('a staple is kept until half its life, and then made anew', async () => {
  const leaves = new Leaves(ca);
  const shown = leaves.leafFor('a.test');
  const { leaf } = await handshake(shown, { rejectUnauthorized: false });
  const staple = leaves.responder.statusOf(Buffer.from(leaf.serialNumber, 'hex'));
  const first = staple();
  const { thisUpdate, nextUpdate } = await readOcsp(first, leaf, ca.certificate, Date.now());
  vi.setSystemTime((thisUpdate + nextUpdate) / 2 - 2000);
  expect(staple()).toBe(first);
  vi.setSystemTime(Date.now() + 4000);
  expect((await readOcsp(staple(), leaf, ca.certificate, nextUpdate + 1)).status).toBe('good');
});

test("it vouches neither for what a user's CA signed elsewhere, nor for another CA's leaves", async () => {
  const own = testCa();
  const { responder } = new Leaves(await openCa(folderWith({ 'ca.pem': own.cert, 'ca.key': own.key })));
  const ask = async (from) => {
    const pair = [from.issue(withResponder('http://a.test')), from].map(
      ({ cert }) => new X509Certificate(cert),
    );
    const fetch = async (url) =>
      responder.answer(Buffer.from(decodeURIComponent(url.split('/').at(-1)), 'base64'));
    return readOcsp(await askResponder(...pair, fetch), ...pair, Date.now());
  };
  expect((await ask(own)).status).toBe('unknown');
  await expect(ask(testCa())).rejects.toThrow('unauthorized');
});

test('bytes that are no request get a refusal', () => {
  const { responder } = new Leaves(ca);
  const refused = (bytes) =>
    /^30030a010[16]$/.test(responder.answer(Buffer.of(0x30, bytes.length, ...bytes)).toString('hex'));
  assertProperty(fc.property(fc.uint8Array(), refused));
});

test('a damaged CRL is refused, or still says what was signed', () => {
  const bytes = new Leaves(ca).responder.crl('http://a.test/crl');
  const read = (list) => readCrl(list, ca.certificate, Date.now());
  const signed = read(bytes);
  const property = fc.property(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), (at, flip) => {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= flip;
    expect(() => read(bytes.subarray(0, at))).toThrow();
    try {
      return isDeepStrictEqual(read(damaged), signed);
    } catch (error) {
      // A TypeError or RangeError would be a slip of the reader, not its verdict.
      return error.name === 'Error';
    }
  });
  assertProperty(property);
});
