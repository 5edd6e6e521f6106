import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import { describe, expect, test } from 'vitest';
import { realHello } from '../../support/client-hello.js';
import { httpOrigin, originCa, originCert, testProxy } from '../../support/proxy.js';
import { deadPort, rawOrigin, Wire } from '../../support/wire.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const sent = (proxy, from) =>
  proxy.messages
    .filter((each) => each.from === from)
    .map(({ data }) => data)
    .join('');

async function open({ secure = false, proxyOptions = {}, originOptions = {}, ...clientOptions } = {}) {
  const proxy = await testProxy(proxyOptions);
  const origin = await rawOrigin(secure ? { ...originCert, ...originOptions } : originOptions);
  let client = await proxy.tunnel(origin.authority);
  if (secure) client = await client.startTls({ ca: proxy.ca, host: '127.0.0.1', ...clientOptions });
  return { proxy, origin, client };
}

describe.each([
  ['a plain tunnel', false],
  ['a TLS tunnel', true],
])('in %s', (_, secure) => {
  test.each([
    ['PO', 'ST / HTTP/1.1\r\nContent-Length: 0\r\n\r\n'],
    [...'FROB /x HTTP/1.1\r\nHost: a\r\n\r\n'],
  ])('a request that starts with %j alone is recorded as HTTP', async (...pieces) => {
    const { proxy, origin, client } = await open({ secure });
    await client.drip(pieces);
    const server = await origin.accept();
    expect(await server.head()).toBe(pieces.join(''));
    await server.write(OK);
    expect(await proxy.flow()).toMatchObject({ kind: 'http', response: { status: 200 } });
  });

  test.each([
    ['no plugin', []],
    ['an onTunnel plugin', [{ onTunnel() {} }]],
  ])("the server's greeting arrives without waiting for the client, with %s", async (_, plugins) => {
    const { proxy, origin, client } = await open({ secure, proxyOptions: { plugins } });
    const server = await origin.accept();
    await server.write('220 mail ready\r\n');
    expect(await client.read('\r\n')).toBe('220 mail ready\r\n');
    client.socket.end('GET / HTTP/1.1\r\n\r\n');
    expect(await server.rest()).toBe('GET / HTTP/1.1\r\n\r\n');
    server.socket.end();
    expect(await proxy.flow()).toMatchObject({ kind: 'tcp', error: undefined });
  });

  test.each([
    "<?xml version='1.0'?><stream:stream>",
    'gemini://a.test/\r\n',
    'hello',
    '\0\0\0\x08',
    'OPTIONS * RTSP/1.0\r\n',
  ])('%j is relayed raw and recorded readably', async (opening) => {
    const { proxy, origin, client } = await open({ secure });
    await client.write(opening);
    const server = await origin.accept();
    expect(await server.read(opening.length)).toBe(opening);
    server.socket.end('answer');
    expect(await client.rest()).toBe('answer');
    client.socket.end();
    const flow = await proxy.flow();
    expect(flow).toMatchObject({ kind: 'tcp', passthrough: false, error: undefined });
    expect(flow.request.url).toBe(`${secure ? 'tls' : 'tcp'}://${origin.authority}`);
    expect([sent(proxy, 'client'), sent(proxy, 'server')]).toEqual([opening, 'answer']);
  });

  test.each(['\x01question', 'word', ''])(
    'the answer arrives after the client sent %j and half-closed',
    async (text) => {
      const { origin, client } = await open({ secure });
      client.socket.end(text);
      const server = await origin.accept();
      expect(await server.rest()).toBe(text);
      server.socket.end('answer');
      expect(await client.rest()).toBe('answer');
    },
  );

  test.each([
    ['server', 'client'],
    ['client', 'server'],
  ])("the %s's last bytes cross though our next write to it meets a reset", async (leaver, sender) => {
    const { origin, client } = await open({ secure });
    await client.write('\0');
    const ends = { client, server: await origin.accept() };
    await ends.server.read(1);
    // All in one turn, so that the proxy finds more to send before it finds the answer.
    await new Promise((resolve) => setTimeout(resolve, 5));
    ends[sender].write('x'.repeat(50_000));
    ends[leaver].write('enough');
    (ends[leaver].socket._parent ?? ends[leaver].socket).resetAndDestroy();
    expect(await ends[sender].rest()).toBe('enough');
  });

  test("the origin's reset reaches the client as one, and fails the flow", async () => {
    const { proxy, origin, client } = await open({ secure });
    await client.write('\0');
    const server = await origin.accept();
    await server.read(1);
    (server.socket._parent ?? server.socket).resetAndDestroy();
    await client.rest();
    expect(client.error?.code).toBe('ECONNRESET');
    expect((await proxy.flow()).error).toMatchObject({ code: 'origin-closed', blame: 'origin' });
  });

  test('megabytes cross both ways at once', async () => {
    const { origin, client } = await open({ secure });
    const text = `\0${'0123456789'.repeat(500_000)}`;
    client.socket.end(text);
    const server = await origin.accept();
    server.socket.pipe(server.socket);
    expect((await client.rest()) === text).toBe(true);
  });
});

test('a payload in the same write as an HTTP/1.0 CONNECT is forwarded', async () => {
  const [proxy, origin] = [await testProxy(), await rawOrigin()];
  const client = await proxy.connect();
  await client.write(`CONNECT ${origin.authority} HTTP/1.0\r\n\r\nSSH-2.0-x\r\n`);
  expect(await (await origin.accept()).read('\r\n')).toBe('SSH-2.0-x\r\n');
  expect(await client.head()).toMatch(/^HTTP\/1.0 200 /);
});

test('a ClientHello in the same write as its CONNECT is answered', async () => {
  const [proxy, origin] = [await testProxy(), await rawOrigin(originCert)];
  const client = await proxy.connect();
  await client.write(
    Buffer.concat([Buffer.from(`CONNECT ${origin.authority} HTTP/1.1\r\n\r\n`), await realHello()]),
  );
  await client.head();
  expect(await client.read(3)).toBe('\x16\x03\x03');
});

test.each([
  [
    'three segments, the first of one byte',
    (hello) => [hello.subarray(0, 1), hello.subarray(1, 50), hello.subarray(50)],
  ],
  ['single bytes', (hello) => [...hello]],
])('a ClientHello in %s is intercepted', async (_, split) => {
  const [proxy, origin] = [await testProxy(), await rawOrigin(originCert)];
  const tunnel = await proxy.tunnel(origin.authority);
  let first = true;
  const socket = new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      tunnel.drip(first ? split(chunk) : [chunk]).then(() => done());
      first = false;
    },
  });
  tunnel.socket.on('data', (chunk) => socket.push(chunk));
  const client = new Wire(tls.connect({ socket, ca: proxy.ca, servername: 'localhost' }));
  await client.write('GET / HTTP/1.1\r\n\r\n');
  await (await origin.accept()).write(OK);
  expect((await client.message()).body).toBe('ok');
});

test('CONNECT to an IPv6 address with no SNI gets a leaf for that address', async () => {
  const { client, origin, proxy } = await open({ secure: true, originOptions: { host: '::1' }, host: '::1' });
  expect(client.socket.getPeerCertificate().subjectaltname).toBe('IP Address:0:0:0:0:0:0:0:1');
  await client.write('GET / HTTP/1.1\r\n\r\n');
  await (await origin.accept()).write(OK);
  expect((await proxy.flow()).request).toMatchObject({ url: `${origin.url}/`, host: '::1' });
});

test('the server name picks the leaf and reaches the origin, while CONNECT picks the address', async () => {
  const { client, origin } = await open({ secure: true, servername: 'app.localhost' });
  expect(client.socket.getPeerCertificate().subjectaltname).toBe('DNS:app.localhost');
  expect((await origin.accept()).socket.servername).toBe('app.localhost');
});

test.each([
  [['a', 'xmpp-client'], ['xmpp-client', 'a'], 'xmpp-client'],
  [['h2', 'http/1.1'], ['http/1.1'], 'http/1.1'],
  [['http/1.1'], undefined, false],
])('a client that offers %j to an origin of %j gets %s', async (offered, supported, chosen) => {
  const { client } = await open({
    secure: true,
    ALPNProtocols: offered,
    originOptions: { ALPNProtocols: supported },
  });
  expect(client.socket.alpnProtocol).toBe(chosen);
});

test.each([
  ['speaks first', '\0'],
  ['waits for a greeting', ''],
])('a client that %s is closed when its origin refuses the connection', async (_, opening) => {
  const proxy = await testProxy();
  const client = await proxy.tunnel(`127.0.0.1:${await deadPort()}`);
  await client.write(opening);
  expect(await client.rest()).toBe('');
  expect(await proxy.flow()).toMatchObject({ kind: 'tcp', error: { code: 'connection-refused' } });
});

describe('what is decrypted', () => {
  const issuerOf = (wire) => wire.socket.getPeerX509Certificate().issuer;
  const verdict = (onTunnel) => ({ plugins: [{ name: 'gate', onTunnel }] });

  test.each([
    [{ ignoreHosts: ['^127\\.0\\.0\\.1:\\d+$'] }, true],
    [{ ignoreHosts: ['other', 'APP\\.localhost$'] }, true],
    [{ ignoreHosts: ['other'] }, false],
    [{ allowHosts: ['other'] }, true],
    [{ allowHosts: [/^app\./] }, false],
    [{ allowHosts: ['app'], ignoreHosts: ['app'] }, true],
    [verdict(async ({ clientHello }) => clientHello.serverName === 'app.localhost' && 'passthrough'), true],
    [verdict(() => {}), false],
    [{ ...verdict(() => 'intercept'), ignoreHosts: ['.'] }, false],
  ])('with %j, passed through: %s', async (proxyOptions, passed) => {
    const ca = [originCa.cert, (await testProxy()).ca];
    const { proxy, client, origin } = await open({
      secure: true,
      proxyOptions,
      ca,
      servername: 'app.localhost',
    });
    expect(issuerOf(client) === new X509Certificate(originCa.cert).subject).toBe(passed);
    client.socket.end('GET / HTTP/1.1\r\n\r\n');
    const server = await origin.accept();
    await server.head();
    server.socket.end(OK);
    expect(await client.rest()).toBe(OK);
    expect(await proxy.flow()).toMatchObject({
      kind: passed ? 'tcp' : 'http',
      passthrough: passed,
      error: undefined,
    });
    expect(proxy.messages).toEqual([]);
  });

  test.each([
    ['tunnel-refused', () => 'refuse'],
    ['plugin-error', () => JSON.parse('{')],
  ])('a tunnel that ends in %s is closed, and nothing reaches its origin', async (code, onTunnel) => {
    const { proxy, client, origin } = await open({ proxyOptions: verdict(onTunnel) });
    await client.write(await realHello());
    expect(await client.rest()).toBe('');
    expect((await proxy.flow()).error).toMatchObject({
      code,
      blame: 'plugin',
      message: expect.stringContaining('gate'),
    });
    for (const server of origin.connections) expect(await server.rest()).toBe('');
  });
});

test('closing the proxy ends open tunnels and flows', async () => {
  const { proxy, origin, client } = await open();
  await client.write('\0');
  const server = await origin.accept();
  await server.read(1);
  const asked = new EventTarget();
  const url = await httpOrigin(() => asked.dispatchEvent(new Event('request')));
  const pending = proxy.request(url).catch((error) => error.code);
  await once(asked, 'request');
  await proxy.close();
  expect([await client.rest(), await server.rest(), await pending]).toEqual(['', '', 'ECONNRESET']);
  expect(proxy.flows.map((flow) => flow.error?.code)).toEqual([undefined, 'proxy-stopped']);
});
