import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http2 from 'node:http2';
import { join } from 'node:path';
import tls from 'node:tls';
import { promisify } from 'node:util';
import { calculateJa4, getExtensionData, isGREASE, trackClientHellos } from 'read-tls-client-hello';
import { expect, test } from 'vitest';
import { readClientHello } from '../../../src/net/client-hello.js';
import { loadImpersonator } from '../../../src/upstream/tls/mirror/full.js';
import { Mirror } from '../../../src/upstream/tls/mirror/mirror.js';
import { Model } from '../../../src/upstream/tls/mirror/model.js';
import { selfSigned } from '../../support/certs.js';
import { openChromium } from '../../support/chromium.js';
import { realHello } from '../../support/client-hello.js';
import { needProgram } from '../../support/programs.js';
import { httpOrigin, originCa, originCaFile, originCert, testProxy } from '../../support/proxy.js';
import { scratchDir } from '../../support/scratch.js';
import { listen } from '../../support/wire.js';

const full = (await loadImpersonator()) !== undefined;

const ANN = {
  ciphers: 'TLS_CHACHA20_POLY1305_SHA256:TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-AES128-GCM-SHA256',
  ecdhCurve: 'P-384:P-256',
  sigalgs: 'rsa_pss_rsae_sha256:ecdsa_secp256r1_sha256',
  ALPNProtocols: ['http/1.1'],
};
const BOB = { ciphers: 'ECDHE-ECDSA-AES256-GCM-SHA384:AES128-SHA', maxVersion: 'TLSv1.2' };

/** An origin that answers with the hello it got, as another parser than ours reads it. */
async function reporter(options = {}) {
  const server = http2.createSecureServer(
    { ...originCert, allowHTTP1: true, ...options },
    (request, response) => {
      const hello = request.socket.tlsClientHello;
      const real = (values) => values.filter((value) => !isGREASE(value) && value !== 0xff);
      const seen = {
        ja4: calculateJa4(hello),
        ciphers: real(hello.cipherSuites),
        groups: real(getExtensionData(hello, 10).groups),
        signatures: real(getExtensionData(hello, 13).algorithms),
        alpn: getExtensionData(hello, 16)?.protocols,
        name: request.socket.servername,
        client: request.socket.getPeerCertificate().subjectaltname,
      };
      response.writeHead(200, { 'content-type': 'text/plain' }).end(JSON.stringify(seen));
    },
  );
  return `https://localhost:${await listen(trackClientHellos(server))}`;
}

async function get(socket) {
  socket.write('GET / HTTP/1.0\r\n\r\n');
  return Buffer.concat(await socket.toArray()).toString();
}
const report = async (socket) => JSON.parse((await get(socket)).split('\r\n\r\n')[1]);
const through = async (proxy, url, client) => report(await proxy.socketTo(url, client));
const dial = (url, ca, client) =>
  tls.connect({ host: '127.0.0.1', port: new URL(url).port, servername: 'localhost', ca, ...client });
const direct = (url, client) => report(dial(url, originCa.cert, client));

function fileOf(content) {
  const path = join(scratchDir(), 'file.pem');
  writeFileSync(path, content);
  return path;
}

/** What the origin sees of Chromium without us, and with us. */
async function chromiumReports(context) {
  const url = await reporter();
  const proxy = await testProxy({ mirrorTls: true });
  const visit = async (options) => (await (await openChromium(context, options)).goto(url)).json();
  return Promise.all([visit({ caPath: originCaFile() }), visit({ proxy: proxy.url, caPath: proxy.caPath })]);
}

test("the origin sees Chromium's own JA4", { timeout: 60_000 }, async (context) => {
  const required = process.env.CI === 'true' && Number.parseInt(process.versions.node, 10) >= 24;
  if (!full && !required) context.skip('tls-impersonate is not installed, or needs a newer Node');
  const [own, mirrored] = await chromiumReports(context);
  expect(mirrored).toEqual(own);
});

test.skipIf(full)(
  "without the package the origin sees Chromium's lists",
  { timeout: 60_000 },
  async (context) => {
    const [own, mirrored] = await chromiumReports(context);
    expect(mirrored).toMatchObject({ ciphers: own.ciphers, alpn: own.alpn });
    for (const list of ['groups', 'signatures']) {
      expect(mirrored[list].length).toBeGreaterThan(2);
      expect(mirrored[list]).toEqual(own[list].filter((id) => mirrored[list].includes(id)));
    }
  },
);

test("the origin sees curl's groups and ALPN, and ciphers in its order", async (context) => {
  const url = await reporter();
  const proxy = await testProxy({ mirrorTls: true });
  const curl = async (...args) =>
    JSON.parse(
      (await promisify(execFile)(needProgram(context, 'curl'), ['-qsS', ...args, url], { env: {} })).stdout,
    );
  const own = await curl('--cacert', originCaFile());
  const mirrored = await curl('--cacert', proxy.caPath, '-x', proxy.url);
  expect(mirrored).toMatchObject({ groups: own.groups, alpn: own.alpn });
  expect(mirrored.ciphers).toEqual(own.ciphers.filter((id) => mirrored.ciphers.includes(id)));
});

test('each client is mirrored, and a partial match is announced once', async () => {
  const url = await reporter();
  const notices = [];
  const proxy = await testProxy({ mirrorTls: true }, { notice: (text) => notices.push(text) });
  for (const client of [ANN, BOB, { ...ANN, minVersion: 'TLSv1.3' }])
    expect(await through(proxy, url, client)).toEqual(await direct(url, client));
  expect(notices).toEqual(full ? [] : [expect.stringContaining('partial')]);
});

test('without the option nothing is mirrored', async () => {
  const url = await reporter();
  expect((await through(await testProxy(), url, BOB)).ja4).toMatch(/^t13/);
});

test('a later connection of a tunnel is mirrored too', async () => {
  const ciphers = [];
  const answer = ({ socket }, response) => {
    ciphers.push(socket.getCipher().name);
    // The first request is left unanswered on a connection that has been used, so it is sent again.
    if (ciphers.length === 2) socket.destroy();
    else response.end();
  };
  const url = await httpOrigin(answer, { secure: true });
  const socket = await (await testProxy({ mirrorTls: true })).socketTo(url, BOB);
  await once(socket.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n') && socket, 'readable');
  await get(socket);
  expect(ciphers).toEqual(Array(3).fill('ECDHE-ECDSA-AES256-GCM-SHA384'));
});

test.for(['redirected', 'steered', 'reverse'])(
  '%s requests of two clients keep their own hellos',
  async (way) => {
    const url = await reporter();
    const onRequest = (flow) => {
      if (way === 'redirected') flow.request.url = url;
      if (way === 'steered') flow.steer({ connectTo: `127.0.0.1:${new URL(url).port}` });
    };
    const reverse = way === 'reverse' ? url : undefined;
    const proxy = await testProxy({ mirrorTls: true, reverse, plugins: [{ name: way, onRequest }] });
    const asked = await reporter();
    for (const client of [ANN, BOB, { ...ANN, ecdhCurve: 'P-256' }, ANN]) {
      const seen = reverse ? report(dial(proxy.url, proxy.ca, client)) : through(proxy, asked, client);
      expect(await seen).toEqual(await direct(url, client));
    }
  },
);

test('--sni and --client-cert apply to a mirrored hello', async () => {
  const url = await reporter({ requestCert: true, ca: originCa.cert });
  const { cert, key } = originCa.issue({ names: ['ann.test'] });
  const proxy = await testProxy({
    mirrorTls: true,
    sni: ['*=app.localhost'],
    clientCert: [`*=${fileOf(cert + key)}`],
  });
  expect(await through(proxy, url, ANN)).toMatchObject({
    name: 'app.localhost',
    client: 'DNS:ann.test',
    groups: [24, 23],
  });
});

test.for([
  ['a self-signed origin', selfSigned(), 'origin-cert-self-signed'],
  [
    'TLS 1.0',
    { minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'ALL:@SECLEVEL=0' },
    'origin-tls-outdated',
  ],
])('%s needs -k, whatever the client would accept', async ([, origin, code]) => {
  const url = await httpOrigin((_, response) => response.end('hello'), { secure: true, ...origin });
  const lax = { minVersion: 'TLSv1', ciphers: 'ALL:@SECLEVEL=0' };
  const strict = await testProxy({ mirrorTls: true });
  expect(await get(await strict.socketTo(url, lax))).toMatch(/^HTTP\S+ 502/);
  expect((await strict.flow()).error.code).toBe(code);
  const lenient = await testProxy({ mirrorTls: true, sslInsecure: true });
  expect(await get(await lenient.socketTo(url, lax))).toMatch(/hello$/);
});

test('a mirrored handshake that fails says that it was mirrored', async () => {
  const url = await reporter({ ecdhCurve: 'X25519' });
  const proxy = await testProxy({ mirrorTls: true });
  await get(await proxy.socketTo(url, ANN));
  expect((await proxy.flow()).error.message).toContain('try without --mirror-tls');
});

test('a hello that cannot be mirrored gives a note instead', async () => {
  const hello = readClientHello(await realHello());
  const mirror = new Mirror({ trust: () => ({ ca: [] }), insecure: false });
  const likeness = await mirror.likeness(new Model({ ...hello, extensionData: new Map(), version: 0x0301 }));
  expect(likeness).toEqual({ notes: [expect.stringContaining('cannot be mirrored')] });
});

test('shuffled extensions, GREASE and resumption make no new context', async () => {
  const hello = readClientHello(await realHello());
  const varied = { ...hello, extensions: [0x1a1a, ...hello.extensions.toReversed(), 41] };
  const mirror = new Mirror({ trust: () => ({ ca: [] }), insecure: false });
  const { shape } = await mirror.likeness(new Model(hello));
  expect(shape).toBeDefined();
  expect((await mirror.likeness(new Model(varied))).shape).toBe(shape);
});

test.runIf(full)('unknown extensions keep their bytes, and those we cannot honour lose theirs', async () => {
  const hello = readClientHello(await realHello());
  const content = Buffer.from('\x00\x03\x02h2');
  const added = [0xabcd, 34, 17513, 17613, 65037];
  const model = new Model({
    ...hello,
    extensions: [...hello.extensions, ...added],
    extensionData: new Map([...hello.extensionData, ...added.map((type) => [type, content])]),
  });
  const { shape } = await new Mirror({ trust: () => ({ ca: [] }), insecure: false }).likeness(model);
  const { extensionData } = readClientHello(await realHello(shape));
  expect(added.filter((type) => extensionData.get(type).equals(content))).toEqual([0xabcd]);
});
