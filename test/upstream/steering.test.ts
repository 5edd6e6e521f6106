import { execFileSync } from 'node:child_process';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readIdentity } from '../../src/pki/identity.js';
import { compileConnectTo } from '../../src/upstream/dial/connect-to.js';
import { sniTable } from '../../src/upstream/steering.js';
import { selfSigned } from '../support/certs.js';
import { httpOrigin, originCa, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { listen } from '../support/wire.js';

const whoAsks = ({ socket, headers }, response) =>
  response.end(`${socket.servername} ${headers.host} ${socket.getPeerCertificate().subjectaltname}`);
const originFor = async (names, options = {}) =>
  new URL(await httpOrigin(whoAsks, { secure: true, ...originCa.issue({ names }), ...options })).port;

function fileOf(content, name = 'file') {
  const path = join(scratchDir(), name);
  writeFileSync(path, content);
  return path;
}

test('both sides of a flow show their TLS, and a resumed session says so', async () => {
  const proxy = await testProxy();
  const url = `https://localhost:${await originFor(['localhost', '127.0.0.1'], { maxVersion: 'TLSv1.2' })}`;
  const ask = async (session) => {
    const socket = await proxy.socketTo(url, { session, ALPNProtocols: ['http/1.1'] });
    const tickets = [];
    socket.on('session', (ticket) => tickets.push(ticket)).write('GET / HTTP/1.0\r\n\r\n');
    await socket.toArray();
    return tickets[0];
  };
  await ask(await ask());
  expect((await proxy.flow(0)).tls).toMatchObject({
    hello: {
      serverName: 'localhost',
      ja4: expect.stringMatching(/^t13d\d{4}h1_/),
      ja3: expect.stringMatching(/^\w{32}$/),
    },
    client: {
      version: 'TLSv1.3',
      cipher: expect.stringMatching(/^TLS_/),
      alpn: 'http/1.1',
      serverName: 'localhost',
      resumed: false,
    },
    origin: {
      version: 'TLSv1.2',
      trust: 'verified',
      clientCert: undefined,
      chain: [
        { names: ['localhost', '127.0.0.1'] },
        { fingerprint: new X509Certificate(originCa.cert).fingerprint256 },
      ],
    },
  });
  expect((await proxy.flow(1)).tls).toMatchObject({ client: { resumed: true }, origin: { resumed: false } });
});

test('--connect-to dials elsewhere and keeps the name, which is still verified', async () => {
  const port = await originFor(['shop.test']);
  const proxy = await testProxy({ connectTo: [`:443:127.0.0.1:${port}`] });
  expect((await proxy.request('https://shop.test/')).text).toBe('shop.test shop.test undefined');
  expect((await proxy.request('https://other.test/')).text).toContain('origin-cert-wrong-name');
});

test('--sni sends and verifies another name', async () => {
  const port = await originFor(['shop.test']);
  const proxy = await testProxy({ sni: ['127.0.0.1=shop.test', '*.localhost=wrong.test'] });
  expect((await proxy.request(`https://127.0.0.1:${port}/`)).text).toBe(
    `shop.test 127.0.0.1:${port} undefined`,
  );
  expect((await proxy.request(`https://a.localhost:${port}/`)).text).toContain(
    'wrong.test is for another name',
  );
});

test('rules are read as curl reads them, and bad ones are refused', () => {
  const connectTo = compileConnectTo(['A.test:443:[::1]:', ':81::82']);
  expect([443, 81, 80].map((port) => connectTo({ host: 'a.test', port }))).toEqual([
    { host: '::1', port: 443 },
    { host: 'a.test', port: 82 },
    undefined,
  ]);
  for (const rule of ['a:1:b', 'a:x:b:1', 'a:1:b:99999'])
    expect(() => compileConnectTo([rule])).toThrow('HOST:PORT:HOST2:PORT2');
  for (const rule of ['a', '=b', 'a=', 'a^=b', 'a/b=b', 'a=b:1'])
    expect(() => sniTable([rule])).toThrow(/is not a/);
});

describe('client certificates', () => {
  const [ann, bob] = ['ann.test', 'bob.test'].map((name) => originCa.issue({ names: [name] }));
  const DEMANDING = { requestCert: true, ca: originCa.cert };
  const encrypted = (type) =>
    createPrivateKey(ann.key).export({ type, format: 'pem', cipher: 'aes-128-cbc', passphrase: 'sésame' });
  const pkcs12 = (...args) =>
    execFileSync('openssl', [
      'pkcs12',
      '-export',
      '-in',
      fileOf(ann.cert + ann.key),
      '-passout',
      'pass:sésame',
      ...args,
    ]);

  test.each([
    ['PEM, key first', () => ann.key + originCa.cert + ann.cert],
    ['encrypted PKCS#8', () => ann.cert + encrypted('pkcs8')],
    ['encrypted PEM of the older kind', () => ann.cert + encrypted('sec1')],
    ['PKCS#12', () => pkcs12()],
    ['PKCS#12 with old ciphers', () => pkcs12('-legacy')],
  ])('one in %s goes to its host alone', async (name, content) => {
    const file = fileOf(content());
    if (!name.startsWith('PEM'))
      expect(() => readIdentity(file, 'wrong', '')).toThrow('the passphrase is wrong');
    vi.stubEnv('MIDWIRE_CLIENT_CERT_PASSPHRASE', 'sésame');
    onTestFinished(() => vi.unstubAllEnvs());
    const proxy = await testProxy({ clientCert: [`localhost=${file}`] });
    const port = await originFor(['localhost', 'app.localhost'], DEMANDING);
    expect((await proxy.request(`https://localhost:${port}/`)).text).toContain('DNS:ann.test');
    expect((await proxy.request(`https://app.localhost:${port}/`)).status).toBe(502);
  });

  test.each([
    [ann.cert, 'holds no private key'],
    [ann.cert + bob.key, 'no certificate for its key'],
    ['notes', 'neither PEM nor PKCS#12'],
  ])('a file that will not do is named, with the cause (%#)', (content, cause) => {
    expect(() => readIdentity(fileOf(content, 'mine.pem'), undefined, '')).toThrow(
      new RegExp(`mine.pem cannot be used: .*${cause}`),
    );
  });

  test.each(['TLSv1.2', 'TLSv1.3'])(
    'a %s origin that wanted one, or another, is explained',
    async (maxVersion) => {
      const url = `https://localhost:${await originFor(['localhost'], { ...DEMANDING, maxVersion })}/`;
      expect((await (await testProxy()).request(url)).text).toMatch(
        /asked for a client certificate, and hung up.*--client-cert/s,
      );
      const stranger = await testProxy({ clientCert: [`*=${fileOf(Object.values(selfSigned()).join(''))}`] });
      expect((await stranger.request(url)).text).toContain('did not accept the one that was sent');
    },
  );

  test('a plugin steers each request, and no connection crosses the settings', async () => {
    const port = await originFor(['shop.test', 'localhost'], { ...DEMANDING, rejectUnauthorized: false });
    const settings = {
      '/ann': { clientCert: fileOf(ann.cert + ann.key) },
      '/bob': { clientCert: fileOf(bob.cert + bob.key) },
      '/sni': { sni: 'shop.test' },
      '/elsewhere': { connectTo: `127.0.0.1:${await originFor(['other.test'])}` },
      '/typo': { connectTO: 'a' },
    };
    const plugin = {
      onRequest: (flow) => void (flow.request.path in settings && flow.steer(settings[flow.request.path])),
    };
    const proxy = await testProxy({ plugins: [plugin] });
    const client = await (await proxy.tunnel(`localhost:${port}`)).startTls({
      ca: proxy.ca,
      servername: 'localhost',
    });
    for (const [path, expected] of [
      ['/ann', 'localhost a DNS:ann.test'],
      ['/bob', 'localhost a DNS:bob.test'],
      ['/', 'localhost a undefined'],
      ['/sni', 'shop.test a undefined'],
      ['/ann', 'localhost a DNS:ann.test'],
      ['/elsewhere', 'is for another name: other.test'],
      ['/typo', 'There is no setting connectTO'],
    ]) {
      await client.write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`);
      expect((await client.message()).body).toContain(expected);
    }
    expect(proxy.flows.slice(0, 5).map(({ reused }) => reused)).toEqual([false, false, false, false, true]);
  });
});

test('--tofu pins a self-signed key across restarts, refuses another, and says how to forget', async () => {
  const confdir = scratchDir();
  const server = https.createServer(selfSigned(['device.test']), (_request, response) => response.end('ok'));
  const port = await listen(server);
  const ask = async (options) =>
    (await (await testProxy({ confdir, tofu: true, ...options })).request(`https://localhost:${port}/`)).text;
  expect([await ask(), await ask()]).toEqual(['ok', 'ok']);
  const pin = join(confdir, 'pins', `localhost_${port}`);
  const pinned = readFileSync(pin, 'utf8');
  expect(pinned).toMatch(/^sha256\/\/[\w+/]{43}=\n$/);

  server.setSecureContext(selfSigned());
  for (const sslInsecure of [false, true]) {
    const refusal = await ask({ sslInsecure });
    expect([refusal.includes(pinned.trim()), new Set(refusal.match(/sha256\/\/\S{44}/g)).size]).toEqual([
      true,
      2,
    ]);
    expect(refusal).toContain(`delete ${pin}`);
  }
  rmSync(pin);
  expect(await ask()).toBe('ok');

  const expired = await httpOrigin(whoAsks, { secure: true, ...originCa.issue({ expired: true }) });
  expect((await (await testProxy({ confdir, tofu: true })).request(expired)).status).toBe(502);
  expect(readdirSync(join(confdir, 'pins'))).toHaveLength(1);
});
