import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { jsonFormat } from '../../../src/cli/format/json.js';
import { reply } from '../../../src/index.js';
import { call, http2Origin } from '../../support/http2.js';
import { httpOrigin, originCaFile, testProxy } from '../../support/proxy.js';
import { listen, rawOrigin } from '../../support/wire.js';

const mirror = ({ url, headers }, response) => response.end(JSON.stringify({ url, ...headers }));

/** Gives what curl printed, or its exit code. */
async function curl(proxy, ...args) {
  const env = { PATH: process.env.PATH };
  const run = promisify(execFile)(
    'curl',
    ['-qsS', '--cacert', proxy.caPath, '--proxy-cacert', proxy.caPath, ...args],
    { env },
  );
  return run.then(
    ({ stdout }) => stdout,
    ({ code }) => code,
  );
}

const WAYS = {
  'an HTTP proxy': (port, user) => ['-x', `http://${user}127.0.0.1:${port}`],
  'an HTTPS proxy by address': (port, user) => ['-x', `https://${user}127.0.0.1:${port}`],
  'SOCKS5 with a name': (port, user) => ['-x', `socks5h://${user}127.0.0.1:${port}`],
  'SOCKS5 with an address': (port, user) => ['-4', '-x', `socks5://${user}127.0.0.1:${port}`],
};

describe.each(Object.keys(WAYS))('as %s', (way) => {
  test.each([false, true])(
    'it serves curl, and needs the password if there is one (TLS: %s)',
    async (secure) => {
      let asked = 0;
      const url = await httpOrigin((request, response) => [asked++, mirror(request, response)], { secure });
      const open = await testProxy();
      expect(JSON.parse(await curl(open, ...WAYS[way](open.port, ''), `${url}/a`)).url).toBe('/a');
      expect((await open.flow()).request.url).toBe(`${url}/a`);

      const locked = await testProxy({ proxyauth: 'ann:pass:word' });
      for (const user of ['', 'ann:wrong@', 'bob:pass%3Aword@'])
        await curl(locked, ...WAYS[way](locked.port, user), url);
      await locked.flow(2);
      expect([asked, locked.flows.map(({ error }) => error.code)]).toEqual([
        1,
        Array(3).fill('proxy-password'),
      ]);
      const seen = await curl(locked, ...WAYS[way](locked.port, 'ann:pass%3Aword@'), url);
      await locked.flow(3);
      const recorded = locked.flows.flatMap(jsonFormat(true).flow).join();
      expect([asked, /authorization/i.test(seen), /YW5u|pass:word/.test(recorded)]).toEqual([
        2,
        false,
        false,
      ]);
    },
  );
});

test('the password is challenged for, and removed if it is repeated inside a tunnel', async () => {
  const [proxy, origin] = [await testProxy({ proxyauth: 'a:b' }), await rawOrigin()];
  expect((await proxy.request(`${origin.url}/`)).headers['proxy-authenticate']).toMatch(/^Basic /);
  const client = await proxy.connect();
  const password = 'Proxy-Authorization: Basic YTpi\r\n\r\n';
  await client.write(
    `CONNECT ${origin.authority} HTTP/1.1\r\n${password}GET / HTTP/1.1\r\nHost: a\r\n${password}`,
  );
  expect(await (await origin.accept()).head()).toBe('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
});

test('a SOCKS handshake may drip in or come with its payload, and only CONNECT is served', async () => {
  const [proxy, origin] = [await testProxy(), await rawOrigin()];
  const request = (command) => [5, 1, 0, 5, command, 0, 1, 127, 0, 0, 1, origin.port >> 8, origin.port & 255];
  await (await proxy.connect()).drip([...request(1), 0, 7]);
  await (await proxy.connect()).write(Buffer.of(...request(1), 0, 7));
  for (const _ of 'ab') expect(await (await origin.accept()).read(2)).toBe('\0\x07');
  const udp = await proxy.connect();
  await udp.write(Buffer.of(...request(3)));
  expect(await udp.rest()).toBe(`\x05\0\x05\x07\0\x01${'\0'.repeat(6)}`);
});

describe('TLS sent straight to us', () => {
  test.each(['--http1.1', '--http2'])(
    'is routed by its server name, and the port in Host (%s)',
    async (version) => {
      const plugin = { match: '~u mock', onRequest: ({ request }) => reply({ body: request.url }) };
      const proxy = await testProxy({ plugins: [plugin] });
      const url = (await httpOrigin(mirror, { secure: true })).replace('localhost', 'app.localhost');
      const straight = (target) => curl(proxy, version, '--connect-to', `::127.0.0.1:${proxy.port}`, target);
      expect(JSON.parse(await straight(`${url}/a`))).toMatchObject({ url: '/a', host: new URL(url).host });
      expect(await straight(`https://app.localhost:${proxy.port}/mock`)).toBe('https://app.localhost/mock');
    },
  );

  test('needs the password', async () => {
    const proxy = await testProxy({ proxyauth: 'a:b' });
    const args = ['--connect-to', `::127.0.0.1:${proxy.port}`, await httpOrigin(mirror, { secure: true })];
    expect(await curl(proxy, ...args)).toContain('site-password');
    expect(JSON.parse(await curl(proxy, '-u', 'a:b', ...args))).not.toHaveProperty('authorization');
  });
});

describe('--reverse', () => {
  const FRONTS = [
    ['http', '--http1.1'],
    ['http', '--http2-prior-knowledge'],
    ['https', '--http1.1'],
    ['https', '--http2'],
  ];
  // Both read the upload first: curl 7.88 hangs, proxy or not, if an HTTP/2 response ends before its upload begins.
  const answer1 = async (request, response) =>
    response.end(JSON.stringify({ url: request.url, host: request.headers.host, body: await text(request) }));
  const answer2 = async (stream, headers) => {
    const chunks = [];
    await once(
      stream.on('data', (chunk) => chunks.push(chunk)),
      'end',
    );
    stream.respond();
    stream.end(JSON.stringify({ url: headers[':path'], host: headers[':authority'], body: chunks.join('') }));
  };

  test.each([
    ['HTTP/1', () => httpOrigin(answer1)],
    ['HTTPS', () => httpOrigin(answer1, { secure: true })],
    ['HTTP/2', async () => (await http2Origin(answer2)).url],
    ['h2c', async () => (await http2Origin(answer2, { secure: false })).url],
  ])('takes HTTP, HTTPS and h2c to an origin of %s, with its Host and path', async (_, start) => {
    const url = await start();
    const proxy = await testProxy({ reverse: `${url}/base/` });
    for (const [scheme, version] of FRONTS) {
      const seen = await curl(proxy, version, '-d', 'body', `${scheme}://127.0.0.1:${proxy.port}/a?b`);
      expect(JSON.parse(seen)).toEqual({ url: '/base/a?b', host: new URL(url).host, body: 'body' });
    }
  });

  test('points redirects to its origin back at itself, and no others', async () => {
    const url = await httpOrigin((request, response) =>
      response.writeHead(302, { Location: request.headers.to }).end(),
    );
    const proxy = await testProxy({ reverse: `${url}/base` });
    for (const [location, expected] of [
      [`${url}/base/a?b#c`, 'http://front.test/a?b#c'],
      [`${url.slice(5)}/base`, 'http://front.test/'],
      ['/base/a', '/a'],
      ['/base//other.test', 'http://front.test//other.test'],
      ['relative', 'relative'],
      [`${url}/basement`, `${url}/basement`],
      [`${url}0/base`, `${url}0/base`],
    ]) {
      const head = await curl(proxy, '-i', '-H', `To: ${location}`, '-H', 'Host: front.test', proxy.url);
      expect(head).toContain(`Location: ${expected}\r\n`);
    }
  });

  test.each(['ws', 'wss'])('carries %s', async (scheme) => {
    const server = http.createServer();
    new WebSocketServer({ server }).on('connection', (peer, { url }) => peer.send(url));
    const proxy = await testProxy({ reverse: `http://localhost:${await listen(server)}` });
    const client = new WebSocket(`${scheme}://localhost:${proxy.port}/chat`, { ca: proxy.ca }).on(
      'error',
      () => {},
    );
    expect(String(await once(client, 'message').then(([data]) => data))).toBe('/chat');
  });

  test('leads nowhere else, and takes the password in either header', async () => {
    const [url, other] = [await httpOrigin(mirror), await rawOrigin()];
    const proxy = await testProxy({ reverse: url, proxyauth: 'a:b' });
    const session = http2.connect(proxy.url).on('error', () => {});
    expect(await call(session, { ':method': 'POST' }, 'body')).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': expect.any(String) },
    });
    const seen = JSON.parse(
      await curl(proxy, '-x', proxy.url, '-U', 'a:b', '-H', 'Authorization: Bearer t', `${other.url}/x`),
    );
    expect(seen).toMatchObject({ url: '/x', authorization: 'Bearer t' });
    expect(seen).not.toHaveProperty('proxy-authorization');
    await expect(proxy.tunnel(other.authority)).rejects.toThrow('400');
    expect(await curl(proxy, '-x', `socks5://a:b@127.0.0.1:${proxy.port}`, other.url)).toBe(97);
    expect(other.connections).toEqual([]);
  });
});

test('--auto-passthrough gives up on a client that keeps refusing, for that client and host alone', async () => {
  const notices = [];
  const proxy = await testProxy({ autoPassthrough: true }, { notice: (text) => notices.push(text) });
  const url = await httpOrigin((_request, response) => response.end('ok'), { secure: true });
  const pinned = (target) => curl({ caPath: originCaFile() }, '-x', proxy.url, target);
  for (const attempt of [0, 1]) {
    expect(await pinned(url)).toBe(60);
    await proxy.flow(attempt);
  }
  expect(await pinned(url)).toBe('ok');
  expect(await proxy.flow(2)).toMatchObject({
    passthrough: true,
    notes: expect.arrayContaining([expect.stringContaining('kept refusing')]),
  });
  expect(notices).toEqual([
    expect.stringMatching(/keeps refusing our certificate for localhost\. .* not decrypted/),
  ]);
  expect([(await proxy.request(url)).text, await pinned(url.replace('localhost', 'app.localhost'))]).toEqual([
    'ok',
    60,
  ]);
});
