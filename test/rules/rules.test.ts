import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import http2 from 'node:http2';
import { join } from 'node:path';
import { createGzip, gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { block, mapLocal, mapRemote, modifyBody, modifyHeaders, throttle } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { httpOrigin, originCert, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { listen, rawOrigin } from '../support/wire.js';

const using = (...plugins) => testProxy({ plugins });

test('map-local serves a folder and never leaves it', async () => {
  const dir = scratchDir();
  mkdirSync(join(dir, 'site'));
  writeFileSync(join(dir, 'secret'), 'secret');
  writeFileSync(join(dir, 'site/index.html'), 'home');
  writeFileSync(join(dir, 'site/big'), Buffer.alloc(9e6));
  symlinkSync(join(dir, 'secret'), join(dir, 'site/link'));
  const { request } = await using(mapLocal(`|/s/|${dir}/site`));
  expect(await request('http://localhost/s/?v=1')).toMatchObject({
    text: 'home',
    headers: { 'content-type': 'text/html' },
  });
  expect((await request('http://localhost/s/big')).bytes.length).toBe(9e6);
  expect((await request('http://localhost/s/', { method: 'HEAD' })).headers['content-length']).toBe('4');
  for (const name of [
    '../secret',
    '%2e%2e%2fsecret',
    '%252e%252e/secret',
    '..%5csecret',
    'link',
    '%00',
    'none',
  ])
    expect((await request(`http://localhost/s/${name}`)).status).toBe(404);
});

test('map-remote fills in groups, and modify-headers changes the chosen side', async () => {
  const origin = await httpOrigin((req, res) =>
    res.setHeader('X-Old', '1').end(`${req.url} ${req.headers['x-a']}`),
  );
  const { request } = await using(mapRemote('|/(a)/(b)|/\\2/$1'), modifyHeaders('|~q|X-A|1', '|~s|X-Old|'));
  const { text, headers } = await request(`${origin}/a/b`);
  expect([text, headers['x-a'], headers['x-old']]).toEqual(['/b/a 1', undefined, undefined]);
});

test('modify-body edits decoded text, and leaves other bodies byte for byte', async () => {
  const bodies = { '/hit': gzipSync('live é'), '/miss': gzipSync('other'), '/binary': gzipSync('live\0') };
  const origin = await httpOrigin((req, res) =>
    res.setHeader('Content-Encoding', 'gzip').end(bodies[req.url]),
  );
  const { request } = await using(modifyBody('|live|$&'));
  expect((await request(`${origin}/hit`)).text).toBe('$& é');
  for (const path of ['/miss', '/binary']) expect((await request(origin + path)).bytes).toEqual(bodies[path]);
});

test('modify-body passes on each event while the stream is open', async () => {
  const origin = await httpOrigin((_, res) =>
    res.setHeader('Content-Type', 'text/event-stream').write('data: live\n\n'),
  );
  const wire = await (await using(modifyBody('|live|test'))).connect();
  await wire.write(`GET ${origin}/ HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await wire.head();
  while (!wire.unread.includes('\n\n')) await once(wire.socket, 'data');
  expect(wire.unread).toContain('data: test\n\n');
});

test('block answers 403 and refuses a raw tunnel', async () => {
  const { port } = await rawOrigin();
  const proxy = await using(block('~d 127.0.0.1'));
  await (await proxy.tunnel(`127.0.0.1:${port}`)).write('\0\x01raw');
  expect((await proxy.flow()).error.code).toBe('tunnel-refused');
  expect((await proxy.request(`http://127.0.0.1:${port}/`)).status).toBe(403);
});

test('throttle shares each direction between senders, and adds half the latency', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { onBytes } = throttle('latency=200ms,down=1kB/s,up=16kbps');
  const start = performance.now();
  const arrival = async (from) => (await onBytes(from, 1000)) + performance.now() - start;
  const arrivals = Promise.all(['server', 'server', 'client'].map(arrival));
  await vi.runAllTimersAsync();
  expect(await arrivals).toEqual([1100, 2100, 600]);
});

test.each([false, true])('throttle leaves the bytes as they are (TLS: %s)', async (secure) => {
  const origin = await httpOrigin((req, res) => req.pipe(res), { secure });
  const proxy = await using(throttle('10ms,100mbps'));
  const body = 'abcdefg'.repeat(50_000);
  expect((await proxy.request(origin, { method: 'POST', body })).text).toBe(body);
  expect((await proxy.flow()).editedBy).toEqual([]);
});

test('throttle carries HTTP/2', async () => {
  const port = await listen(http2.createSecureServer(originCert, (_, res) => res.end('x'.repeat(200_000))));
  const url = `https://localhost:${port}`;
  const socket = await (await using(throttle('10ms,100mbps'))).socketTo(url, { ALPNProtocols: ['h2'] });
  const session = http2.connect(url, { createConnection: () => socket }).on('error', () => {});
  expect(Buffer.concat(await session.request().toArray()).length).toBe(200_000);
  session.destroy();
});

test.each([
  [mapLocal, '|a|/no/such/file'],
  [mapRemote, '|a|\\1'],
  [modifyHeaders, '|a b|c'],
  [modifyBody, '|(|x'],
  [modifyBody, '|a|@/no/such/file'],
  [block, '~c 404'],
  [throttle, 'down=0kbps'],
])('a bad rule is refused with an example (%#)', (make, text) => {
  expect(() => make(text)).toThrow(/^Bad rule .* A good one: '.+'$/);
});

test('the command refuses a bad rule in one line, as wrong usage', async () => {
  const { code, stderr } = await runCli(['--modify-body', 'bad']);
  expect([code, stderr.trim().split('\n').length]).toEqual([2, 1]);
});

test('modify-body passes on each event of a compressed stream', async () => {
  const origin = await httpOrigin((_, res) => {
    const gzip = createGzip();
    gzip.pipe(res.writeHead(200, { 'Content-Type': 'text/event-stream', 'Content-Encoding': 'gzip' }));
    gzip.write('data: live\r\n\r\n');
    gzip.flush();
  });
  const wire = await (await using(modifyBody('|live|test'))).connect();
  await wire.write(`GET ${origin}/ HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await wire.head();
  while (!wire.unread.includes('\r\n\r\n')) await once(wire.socket, 'data');
  expect(wire.unread).toContain('data: test');
});

test('modify-body reads the charset, and lets a body over the limit cross whole', async () => {
  const big = 'café'.repeat(1e6);
  const origin = await httpOrigin((req, res) =>
    res
      .setHeader('Content-Type', 'text/plain; charset=latin1')
      .end(req.url === '/big' ? big : 'café ü', 'latin1'),
  );
  const { request } = await testProxy({
    plugins: [modifyBody('|~bs caf|café|tea')],
    limits: { decodedBytes: 1000 },
  });
  expect((await request(origin)).bytes).toEqual(Buffer.from('tea ü', 'latin1'));
  expect((await request(`${origin}/big`)).bytes.equals(Buffer.from(big, 'latin1'))).toBe(true);
});

test('block refuses a WebSocket handshake and a passed-through tunnel', async () => {
  const origin = await httpOrigin((_, res) => res.end(), { secure: true });
  const proxy = await testProxy({ plugins: [block('~d localhost')], ignoreHosts: ['localhost'] });
  await expect(proxy.request(origin)).rejects.toThrow();
  expect((await proxy.flow()).error.code).toBe('tunnel-refused');
  const headers = { Connection: 'Upgrade', Upgrade: 'websocket' };
  expect((await proxy.request(origin.replace('https', 'http'), { headers })).status).toBe(403);
});
