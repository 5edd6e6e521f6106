// Origins, clients and parents that are a little out of the ordinary.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { checkPortIsFree } from '../../src/net/port-in-use.js';
import { AddressRace, alternating } from '../../src/upstream/dial/happy-eyeballs.js';
import { testCa } from '../support/certs.js';
import { spawnProgram } from '../support/cli.js';
import { httpOrigin, originCa, testProxy } from '../support/proxy.js';
import { deadPort, listen } from '../support/wire.js';

const hello = (_, response) => response.end('hello');

async function talk(proxy, text) {
  const socket = net.connect(new URL(proxy.url).port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  socket.write(text);
  return { socket, answer: String((await once(socket, 'data'))[0]) };
}

test('a silent address does not hold up the next', async () => {
  const port = await listen(net.createServer((socket) => socket.end()));
  // A listener whose queue is full, and that never accepts, drops every further attempt.
  const script = `net.createServer().listen({ host: '127.0.0.2', port: ${port}, backlog: 1 }, () => {
    fs.writeSync(1, 'up\\n'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); })`;
  await spawnProgram(process.execPath, ['-e', script]).line('up');
  for (const _ of [1, 2]) {
    const filler = net.connect(port, '127.0.0.2').on('error', () => {});
    onTestFinished(() => void filler.destroy());
    await once(filler, 'connect');
  }
  const socket = await new AddressRace().first(['127.0.0.2', '127.0.0.3', '127.0.0.1'], port);
  expect(socket.remoteAddress).toBe('127.0.0.1');
  socket.destroy();
});

test('the families take turns', () => {
  const found = ['::1', '::2', '::3', '1.1.1.1'].map((address) => ({ address, family: net.isIP(address) }));
  expect(alternating(found)).toEqual(['::1', '1.1.1.1', '::2', '::3']);
});

test.for([
  '--tls-max 1.2 --ciphers ECDHE-RSA-AES128-GCM-SHA256',
  '--tls-max 1.2 --ciphers AES128-SHA',
  '--tls-max 1.2 --curves X25519',
])('a client with %s gets an RSA leaf', async (options) => {
  const [proxy, origin] = [await testProxy(), await httpOrigin(hello, { secure: true })];
  const curl = spawnProgram('curl', [
    '-sS',
    '-x',
    proxy.url,
    '--cacert',
    proxy.caPath,
    ...options.split(' '),
    origin,
  ]);
  expect(await curl.exited).toMatchObject({ stdout: 'hello', stderr: '' });
});

/** An origin that sends only its leaf, which names where its issuer is. */
async function lonelyLeaf(issuer, served = new X509Certificate(issuer.cert).raw) {
  const fetched = [];
  const store = await httpOrigin((request, response) => response.end(fetched.push(request.url) && served));
  const leaf = issuer.issue({ extra: [`authorityInfoAccess = caIssuers;URI:${store}/issuer.cer`] });
  return { fetched, origin: await httpOrigin(hello, { secure: true, ...leaf }) };
}

test('a missing intermediate is fetched once, with a note', async () => {
  const { origin, fetched } = await lonelyLeaf(originCa.intermediate());
  const proxy = await testProxy();
  for (const at of [0, 1]) {
    expect((await proxy.request(origin, { headers: { Connection: 'close' } })).text).toBe('hello');
    expect(await proxy.flow(at)).toMatchObject({
      notes: [expect.stringContaining('/issuer.cer')],
      tls: { origin: { trust: 'verified' } },
    });
  }
  expect(fetched).toHaveLength(1);
});

test.for([
  ['a root', () => [testCa()]],
  ['under an unknown root', () => [testCa().intermediate()]],
  ['expired', () => [originCa.intermediate({ expired: true })]],
  ['another', () => [testCa(), originCa.intermediate().cert]],
  ['too large', () => [originCa.intermediate(), Buffer.alloc(100_000)]],
])('a fetched issuer that is %s earns no trust', async ([, make]) => {
  const { origin, fetched } = await lonelyLeaf(...make());
  const proxy = await testProxy();
  await proxy.request(origin);
  expect([(await proxy.flow()).error.code, fetched.length > 0]).toEqual([
    expect.stringMatching(/^origin-cert-/),
    true,
  ]);
});

test.for([
  ['NTLM\r\nProxy-Authenticate: Negotiate', 'asks for NTLM or Negotiate'],
  ['Digest realm="a, Basic b", qop=auth', 'asks for Digest auth'],
  ['NTLM, Basic realm="a"', 'refused the user name and password'],
])('an upstream proxy that offers %j is explained', async ([offer, text]) => {
  const answer = `HTTP/1.1 407 No\r\nProxy-Authenticate: ${offer}\r\nContent-Length: 0\r\n\r\n`;
  const port = await listen(
    net.createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(answer))),
  );
  const proxy = await testProxy({ upstreamProxy: `http://me:pw@127.0.0.1:${port}` });
  for (const scheme of ['http', 'https'])
    expect((await proxy.request(`${scheme}://shop.test/`)).text).toContain(text);
});

test('CONNECT is answered in the version that it came in', async () => {
  const { answer } = await talk(await testProxy(), `CONNECT localhost:${await deadPort()} HTTP/1.0\r\n\r\n`);
  expect(answer).toMatch(/^HTTP\/1\.0 200 /);
});

test('a cancelled range is no failure', async () => {
  const origin = await httpOrigin((_, response) =>
    response.writeHead(206, { 'Content-Length': 1000 }).write('start'),
  );
  const proxy = await testProxy();
  (
    await talk(proxy, `GET ${origin}/ HTTP/1.1\r\nHost: a\r\nRange: bytes=0-\r\n\r\n`)
  ).socket.resetAndDestroy();
  expect(await proxy.flow()).toMatchObject({ error: undefined, notes: ['the client cancelled this range'] });
});

test('on macOS and Windows, a port that answers counts as busy', async () => {
  const port = await listen(net.createServer((socket) => socket.on('error', () => {})));
  await expect(checkPortIsFree({ host: '127.0.0.1', port }, 'darwin')).rejects.toMatchObject({
    code: 'EADDRINUSE',
  });
  await expect(
    checkPortIsFree({ host: '127.0.0.1', port: await deadPort() }, 'darwin'),
  ).resolves.toBeUndefined();
});
