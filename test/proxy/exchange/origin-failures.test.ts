import dns from 'node:dns';
import { writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { selfSigned, testCa } from '../../support/certs.js';
import { httpOrigin, originCa, testProxy } from '../../support/proxy.js';
import { scratchDir } from '../../support/scratch.js';
import { deadPort, rawOrigin } from '../../support/wire.js';

const answer = (_request, response) => response.end('ok');
const secureOrigin = (options) => httpOrigin(answer, { secure: true, ...options });

/** Checks that the client and the flow were told the same thing, and returns it. */
async function failureOf(proxy, url, status = 502) {
  const response = await proxy.request(url);
  const { error } = await proxy.flow();
  expect(response.status).toBe(status);
  expect(response.text).toBe(`midwire: ${error.message}\n${error.hint}\n(${error.code}; blame: origin)\n`);
  return error;
}

const stranger = testCa();
const strangerLeaf = stranger.issue();

test.each([
  ['origin-cert-expired', /expired on \w+ +\d+/, () => originCa.issue({ expired: true })],
  ['origin-cert-not-yet-valid', /not valid before/, () => originCa.issue({ notYetValid: true })],
  ['origin-cert-self-signed', /self-signed/, () => selfSigned()],
  ['origin-cert-wrong-name', /another name: other\.test/, () => originCa.issue({ names: ['other.test'] })],
  ['origin-cert-incomplete-chain', /intermediate is missing/, () => originCa.intermediate().issue()],
  [
    'origin-cert-untrusted',
    /not a trusted CA/,
    () => ({ ...strangerLeaf, cert: strangerLeaf.cert + stranger.cert }),
  ],
])('%s gives a 502 that names -k, which then helps', async (code, message, makeCert) => {
  let requests = 0;
  const url = await httpOrigin((_request, response) => response.end(`${++requests}`), {
    secure: true,
    ...makeCert(),
  });
  const error = await failureOf(await testProxy(), url);
  expect(error).toMatchObject({
    code,
    message: expect.stringMatching(message),
    hint: expect.stringContaining('-k'),
  });
  expect((await (await testProxy({ sslInsecure: true })).request(url)).text).toBe('1');
});

test('an origin of a private CA needs --upstream-ca, as its 502 says', async () => {
  const url = await secureOrigin(strangerLeaf);
  expect((await failureOf(await testProxy(), url)).hint).toContain('--upstream-ca');
  const file = join(scratchDir(), 'ca.pem');
  writeFileSync(file, stranger.cert);
  expect((await (await testProxy({ upstreamCa: [file] })).request(url)).text).toBe('ok');
});

test('an origin with outdated TLS needs -k, as its 502 says', async () => {
  const url = await secureOrigin({ minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'ALL@SECLEVEL=0' });
  expect((await failureOf(await testProxy(), url)).code).toBe('origin-tls-outdated');
  expect((await (await testProxy({ sslInsecure: true })).request(url)).text).toBe('ok');
});

test.each(['http', 'https'])('a refused %s connection is explained', async (scheme) => {
  const port = await deadPort();
  const error = await failureOf(await testProxy(), `${scheme}://localhost:${port}/`);
  expect(error).toMatchObject({
    code: 'connection-refused',
    message: `localhost:${port} refused the connection.`,
  });
});

/** Stands in for the resolver, so that no query leaves this machine. */
function fakeLookup(lookup) {
  vi.spyOn(dns, 'lookup').mockImplementation((host, options, callback) => {
    if (host === 'gone.test') lookup(callback);
    else process.nextTick(callback, null, ...(options.all ? [[{ address: host, family: 4 }]] : [host, 4]));
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
}

test.each(['http', 'https'])('an unknown %s host is explained', async (scheme) => {
  const proxy = await testProxy();
  fakeLookup((callback) => process.nextTick(callback, Object.assign(new Error(), { code: 'ENOTFOUND' })));
  expect(await failureOf(proxy, `${scheme}://gone.test/`)).toMatchObject({
    code: 'no-such-host',
    message: 'There is no such host as gone.test.',
  });
});

test('a dial that takes too long gives a 504', async () => {
  const proxy = await testProxy({ limits: { dialTimeout: 50 } });
  fakeLookup(() => {});
  expect((await failureOf(proxy, 'http://gone.test/', 504)).code).toBe('origin-timeout');
});

test("an origin's handshake that takes too long gives a 504", async () => {
  const { port } = await rawOrigin();
  const client = await (await testProxy({ limits: { handshakeTimeout: 50 } })).connect();
  await client.write(`GET https://localhost:${port}/ HTTP/1.1\r\n\r\n`);
  expect(await client.message()).toMatchObject({
    status: 504,
    body: expect.stringContaining('TLS handshake'),
  });
});

test('TLS spoken to a plain port is explained', async () => {
  const url = (await httpOrigin(answer)).replace('http:', 'https:');
  expect((await failureOf(await testProxy(), url)).code).toBe('origin-not-tls');
});

test('an origin that hangs up without answering is explained', async () => {
  const url = await httpOrigin((request) => request.socket.destroy());
  expect(await failureOf(await testProxy(), url)).toMatchObject({
    code: 'origin-closed',
    message: expect.stringContaining('without answering'),
  });
});

test('the page for browsers escapes all that it quotes', async () => {
  const [proxy, origin] = [await testProxy(), await rawOrigin()];
  const pending = proxy.request(`${origin.url}/<img>`, { headers: { Accept: 'text/html' } });
  await (await origin.accept()).write('<script>alert(1)</script>\r\n');
  const { text, headers } = await pending;
  expect(headers['content-type']).toBe('text/html; charset=utf-8');
  expect(text).toContain('&lt;script&gt;alert(1)');
  expect(text).toContain('/&lt;img&gt;');
  expect(text).not.toMatch(/<script|<img/);
});
