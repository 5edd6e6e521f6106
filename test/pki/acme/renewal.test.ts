// Pebble 2.4 has no renewal information, so these run against a small CA of our own, which checks no signature.
import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Problem } from '../../../src/pki/acme/answers.js';
import { acmeDomain } from '../../../src/pki/acme/names.js';
import { renewalId } from '../../../src/pki/acme/renewal-info.js';
import { folderFor } from '../../../src/pki/acme/store.js';
import { listCertificates } from '../../../src/pki/served/listing.js';
import { testCa } from '../../support/certs.js';
import { assertProperty } from '../../support/property.js';
import { httpOrigin } from '../../support/proxy.js';
import { DAY, servingProxy, testClock } from '../served/support.js';
import { folderWith, openssl, refusal } from '../support.js';

const MINUTE = 60_000;
const signer = testCa();
const problem = (kind, detail) => ({ type: `urn:ietf:params:acme:error:${kind}`, detail });

function sign(request) {
  const dir = folderWith({
    ca: signer.cert,
    key: signer.key,
    request,
    more: 'subjectAltName = DNS:shop.test',
  });
  return openssl(dir, 'x509 -req -inform der -in request -CA ca -CAkey key -days 90 -extfile more');
}

/** `window` is in days from the start. `refuse(order)` may give `[status, problem, headers]`. */
async function renewing(settings) {
  const clock = testClock();
  const start = clock.now();
  const ca = { orders: [], polls: [], issued: [], refuse: () => undefined, ...settings };
  const inDays = (days) => new Date(start + days * DAY);
  const routes = {
    directory: () => [
      200,
      {
        newNonce: `${url}/nonce`,
        newAccount: `${url}/account`,
        newOrder: `${url}/new`,
        renewalInfo: ca.window && `${url}/info`,
      },
    ],
    nonce: () => [200, ''],
    account: () => [201, {}],
    new(order) {
      ca.orders.push(order);
      ca.order = { status: 'ready', finalize: `${url}/finalize` };
      return ca.refuse(order) ?? [201, ca.order];
    },
    order: () => ca.poll?.() ?? [200, ca.order],
    finalize({ csr }) {
      ca.issued.push(sign(Buffer.from(csr, 'base64url')));
      ca.order = { status: 'valid', certificate: `${url}/certificate` };
      return [200, ca.order];
    },
    certificate: () => ca.download?.() ?? [200, ca.sends ?? ca.issued.at(-1)],
    info(_payload, id) {
      ca.polls.push(id);
      const suggestedWindow = { start: inDays(ca.window[0]), end: inDays(ca.window[1]) };
      return [200, { suggestedWindow, explanationURL: ca.why }, { 'Retry-After': ca.retryAfter ?? '21600' }];
    },
  };
  const url = await httpOrigin(
    async (request, response) => {
      const { payload } = JSON.parse((await request.toArray()).join('') || '{}');
      const [, route, id] = request.url.split('/');
      const [status, body, headers] = routes[route](
        payload && JSON.parse(Buffer.from(payload, 'base64url')),
        id,
      );
      response.writeHead(status, { 'Replay-Nonce': 'n', Location: `${url}/order`, ...headers });
      response.end(typeof body === 'string' ? body : JSON.stringify(body));
    },
    { secure: true },
  );
  const acme = { domains: ['shop.test'], directory: `${url}/directory` };
  const proxy = await servingProxy({ acme, clock });
  await clock.idle();
  const file = (name) => join(folderFor(proxy.confdir, acme.directory), name);
  const cert = (index) => new X509Certificate(ca.issued[index]);
  const serves = async (index) =>
    expect((await proxy.shown('shop.test')).serial).toBe(cert(index).serialNumber);
  return Object.assign(ca, {
    clock,
    start,
    proxy,
    acme,
    file,
    serves,
    id: (index) => renewalId(cert(index)),
  });
}

test("makes the RFC's identifier, whatever else the authority key identifier holds", () => {
  const keyId = '801469885B6B87464041E1B37B847BA0AE2CDE01C8D4';
  const idWith = (value) => {
    const dir = folderWith({ key: signer.key, config: '[req]\ndistinguished_name = req\n' });
    const words = 'req -x509 -config config -key key -subj /CN=x -set_serial 0x87654321 -addext';
    return renewalId(new X509Certificate(openssl(dir, words, `2.5.29.35=DER:${value}`)));
  };
  expect(idWith(`3016${keyId}`)).toBe('aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE');
  expect(idWith(`308188${keyId}A16D826B${'61'.repeat(107)}820101`)).toBe(
    'aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE',
  );
  expect(idWith('3003820101')).toBeUndefined();
});

test('renews within the window, at a time that polls and restarts do not move', async () => {
  const ca = await renewing({ window: [30, 32] });
  const planned = () => Date.parse(JSON.parse(readFileSync(ca.file('shop.test.json'), 'utf8')).renewAt);
  const renewAt = planned();
  expect(renewAt).toBeGreaterThanOrEqual(ca.start + 30 * DAY);
  expect(renewAt).toBeLessThan(ca.start + 32 * DAY);

  const clock = testClock();
  const again = await servingProxy({ acme: ca.acme, confdir: ca.proxy.confdir, clock });
  await clock.idle();
  again.stop();
  await ca.clock.advance(renewAt - ca.start - 1);
  expect([planned(), ca.orders.length, ca.polls]).toEqual([renewAt, 1, Array(3).fill(ca.id(0))]);
  ca.window = [80, 81];
  await ca.clock.advance(1);
  expect(ca.orders.map(({ replaces }) => replaces)).toEqual([undefined, ca.id(0)]);
  await ca.serves(1);
});

test('polls as Retry-After says, within a minute and a day, and ignores a window that is not valid', async () => {
  const ca = await renewing({ window: [60, 61], retryAfter: '1', why: 'https://ca.test/why' });
  const nextPollIsAfter = async (ms, retryAfter) => {
    const before = ca.polls.length;
    ca.retryAfter = retryAfter;
    await ca.clock.advance(ms - 1);
    expect(ca.polls).toHaveLength(before);
    await ca.clock.advance(1);
    expect(ca.polls).toHaveLength(before + 1);
  };
  await nextPollIsAfter(MINUTE, '7200');
  await nextPollIsAfter(120 * MINUTE, 'Fri, 01 Jan 2100 00:00:00 GMT');
  ca.window = [-1, -2];
  await nextPollIsAfter(DAY);
  expect(ca.proxy.said.at(-1)).toContain('is not valid');
  expect(ca.orders).toHaveLength(1);
  const [listed] = await listCertificates(ca.proxy.confdir, undefined, ca.clock.now());
  expect(listed.renewal).toContain('as the CA suggests: https://ca.test/why');
});

test('renews at once if the window has passed, without replaces if need be, but not without end', async () => {
  const refuse = ({ replaces }) => (replaces ? [409, problem('alreadyReplaced')] : undefined);
  const ca = await renewing({ window: [-2, -1], why: 'https://ca.test/incident', refuse });
  expect(ca.orders.map(({ replaces }) => replaces)).toEqual([undefined, ca.id(0), undefined]);
  expect(await ca.proxy.hear('renewal now')).toContain('https://ca.test/incident');
  await ca.serves(1);
});

test('without the endpoint renews at two thirds, and loses nothing to a renewal that fails', async () => {
  const ca = await renewing({});
  const stored = readFileSync(ca.file('shop.test.pem'), 'utf8');
  ca.refuse = () => [429, problem('rateLimited', 'too many\ncertificates'), { 'Retry-After': '7200' }];
  await ca.clock.advance(59.9 * DAY);
  expect(ca.orders).toHaveLength(1);
  await ca.clock.advance(0.2 * DAY);
  expect(ca.proxy.said.at(-1)).toContain(
    'rate limit is reached (rateLimited). It says: too many certificates.',
  );
  await ca.clock.advance(119 * MINUTE);
  expect(ca.orders.map(({ replaces }) => replaces)).toEqual([undefined, undefined]);

  Object.assign(ca, { refuse: () => undefined, sends: signer.cert });
  await ca.clock.advance(MINUTE);
  expect(ca.proxy.said.at(-1)).toContain(
    'Cannot renew the certificate for shop.test: its key belongs to none',
  );
  expect(readFileSync(ca.file('shop.test.pem'), 'utf8')).toBe(stored);
  await ca.serves(0);
});

test('serves its own leaf until the first arrives, and never replaces a damaged account key', async () => {
  const ca = await renewing({ refuse: () => [503, '<html>'] });
  expect(ca.proxy.said).toEqual([
    expect.stringContaining("midwire's own CA"),
    expect.stringContaining('status 503'),
  ]);
  expect((await ca.proxy.shown('shop.test')).issuer).toContain('midwire');
  writeFileSync(ca.file('account.key'), 'damaged');
  expect(await refusal(() => servingProxy({ acme: ca.acme, confdir: ca.proxy.confdir }))).toContain(
    'account.key',
  );
  expect(readFileSync(ca.file('account.key'), 'utf8')).toBe('damaged');
});

test('takes domains as people write them, and says why it refuses others', () => {
  expect(['Shop.Test.', 'bücher.test'].map(acmeDomain)).toEqual(['shop.test', 'xn--bcher-kva.test']);
  expect(() => acmeDomain('*.shop.test')).toThrow('wildcard');
  for (const text of ['127.0.0.1', '::1', '[::1]']) expect(() => acmeDomain(text)).toThrow('IP address');
  for (const text of ['', '..', 'a/../b', 'https://shop.test', 'shop.test:443', 'a.test,b.test'])
    expect(() => acmeDomain(text)).toThrow('not a domain');
});

test('makes one line of any problem document', () => {
  const members = { detail: fc.jsonValue(), subproblems: fc.jsonValue(), instance: fc.jsonValue() };
  const documents = fc.oneof(fc.jsonValue(), fc.record(members));
  assertProperty(fc.property(documents, (each) => /^refused.*$/.test(new Problem(each, 'refused').message)));
});

test('an order whose download fails is resumed, also after a restart, and never placed again', async () => {
  const ca = await renewing({ download: () => [503, '', { 'Retry-After': '600' }] });
  await ca.clock.advance(60 * MINUTE);
  ca.proxy.stop();
  ca.download = undefined;
  const clock = testClock();
  const again = await servingProxy({ acme: ca.acme, confdir: ca.proxy.confdir, clock });
  await clock.idle();
  expect([ca.orders.length, ca.issued.length]).toEqual([1, 1]);
  expect((await again.shown('shop.test')).serial).toBe(new X509Certificate(ca.issued[0]).serialNumber);
  expect(existsSync(ca.file('shop.test.order'))).toBe(false);
});

test.for([120, 3600])('a poll that asks for %i seconds gets them', async (seconds) => {
  let polls = 0;
  const ca = await renewing({
    poll: () =>
      ++polls === 1 ? [200, { status: 'processing' }, { 'Retry-After': String(seconds) }] : undefined,
  });
  await ca.clock.advance(seconds * 1000 - 1);
  expect(polls).toBe(1);
  await ca.clock.advance(1);
  await ca.serves(0);
  expect(ca.orders).toHaveLength(1);
});

test('an order that the CA has forgotten is placed anew', async () => {
  const ca = await renewing({ download: () => [500, ''] });
  ca.download = undefined;
  ca.poll = () => (ca.orders.length === 1 ? [404, problem('malformed', 'no such order')] : undefined);
  await ca.clock.advance(MINUTE);
  await ca.serves(1);
});
