import { hash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, inject, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { openDatabase } from '../../../src/capture/store/sqlite.js';
import { jsonFormat } from '../../../src/cli/format/json.js';
import { reply, startProxy } from '../../../src/index.js';
import { readCapture, recordingProxy, testRecorder } from '../../support/capture.js';
import { call, http2Client, http2Origin } from '../../support/http2.js';
import { clientsOf, httpOrigin } from '../../support/proxy.js';
import { scratchDir } from '../../support/scratch.js';
import { deadPort, listen, rawOrigin } from '../../support/wire.js';

const WAIT = { timeout: 20_000 };
const shorten = (_key, value) => (value?.length > 1000 ? hash('sha256', value) : value);
const described = (flows) =>
  flows.toSorted((a, b) => a.id - b.id).map((flow) => JSON.parse(jsonFormat(true).flow(flow)[0], shorten));
const echo = (request, response) => request.pipe(response);

test('every kind of flow reads back as it was shown live', async () => {
  const plugin = {
    name: 'editor',
    async onRequest({ request }, next) {
      if (request.path === '/mock') return reply({ json: { a: 1 } });
      if (request.path !== '/edit') return;
      request.path = '/edited';
      request.body.set('new request');
      (await next()).body.set('new response');
    },
  };
  const proxy = await recordingProxy({ plugins: [plugin] });
  const url = await httpOrigin(echo, { secure: true });
  await proxy.request(`${url}/plain`, {
    method: 'POST',
    body: randomBytes(700_000),
    headers: { 'X-A': ['1', 'é'] },
  });
  await proxy.request(`${url}/edit`, { method: 'PUT', body: 'old request' });
  await proxy.request(`${url}/mock`, { method: 'POST', body: 'unread' });
  await proxy.request(`http://localhost:${await deadPort()}/`);
  const origin = await http2Origin((stream) => {
    stream.respond({ 'content-encoding': 'gzip' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': 1 })).end(gzipSync('zipped'));
  });
  await call(await http2Client(proxy, origin.url), { cookie: ['a=1', 'b=2'] });
  const odd = await rawOrigin();
  const client = await proxy.tunnel(odd.authority);
  await client.write('FROB  /a b\xe9 HTTP/1.0\nX:  1\n\n');
  const server = await odd.accept();
  await server.read('\n\n');
  server.socket.end('ICY 200\nX : a\n b\nContent-Length: 9\n\nshort');
  await (await proxy.connect()).write('nonsense\r\n');
  await proxy.flow(6);

  const { flows } = await proxy.finish();
  expect(described(flows)).toEqual(described(proxy.flows));
  expect(await flows[1].originalRequest.body.text()).toBe('old request');
  expect(flows[4].response.body.transfer.kept()).toEqual(gzipSync('zipped'));
});

test('messages are recorded in order, with what plugins did to them', async () => {
  const plugin = {
    name: 'p',
    onWebSocketMessage: (message) => message.data === 'a' && Object.assign(message, { data: 'b' }),
  };
  const proxy = await recordingProxy({ plugins: [plugin] });
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (peer) => peer.on('message', (data) => peer.send(data)));
  const url = `ws://localhost:${await listen(server)}`;
  const socket = await proxy.socketTo(url);
  const client = new WebSocket(url, { createConnection: () => socket });
  await once(client, 'open');
  for (const data of ['a', '', ...Array.from({ length: 300 }, (_, n) => Buffer.of(n))]) client.send(data);
  await vi.waitFor(() => expect(proxy.messages).toHaveLength(604), WAIT);
  const { flows, messages } = await proxy.finish();
  expect(messages(flows[0])).toEqual(
    proxy.messages.map((message) => ({ ...message, at: expect.any(Number), id: expect.any(Number) })),
  );
  expect(messages(flows[0])[0]).toMatchObject({
    action: 'edited',
    plugins: ['p'],
    original: Buffer.from('a'),
  });
});

test('a body or raw stream over the limit crosses whole, and is recorded as cut', async () => {
  const proxy = await recordingProxy({ limits: { keptBytes: 300_000 } });
  const body = randomBytes(1_000_000);
  expect((await proxy.request(await httpOrigin(echo), { method: 'PUT', body })).bytes.equals(body)).toBe(
    true,
  );
  const origin = await rawOrigin();
  await (await proxy.tunnel(origin.authority)).write(Buffer.alloc(1_000_000));
  await (await origin.accept()).read(1_000_000);

  const { flows, messages } = await proxy.finish();
  const { bytes, note } = flows[0].response.body.snapshot();
  expect([bytes.equals(body.subarray(0, 300_000)), note]).toEqual([
    true,
    'cut: the first 293 KiB of 977 KiB',
  ]);
  await expect(flows[0].response.body.bytes()).rejects.toThrow('Only 293 KiB of this body was recorded');
  expect(Buffer.concat(messages(flows[1]).map(({ data }) => data))).toHaveLength(300_000);
  expect(flows[1]).toMatchObject({
    notes: expect.arrayContaining([expect.stringContaining('cut')]),
    relayed: { client: 1_000_000 },
  });
});

test('a flow that is under way can be read, with its body so far', async () => {
  const [proxy, origin] = [await recordingProxy(), await rawOrigin()];
  const pending = proxy.request(`${origin.url}/`);
  const server = await origin.accept();
  await server.write('HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nabc');
  const sofar = async () => (await readCapture(proxy.path)).flows[0];
  await vi.waitFor(
    async () => expect(String((await sofar()).response.body.snapshot().bytes)).toBe('abc'),
    WAIT,
  );
  expect(await sofar()).toMatchObject({ ended: false, error: undefined });
  await server.write('def');
  await pending;
  expect(await (await proxy.finish()).flows[0].response.body.text()).toBe('abcdef');
});

test('startProxy saves when asked, privately and as one file, and a second run adds to it', async () => {
  const [save, url] = [join(scratchDir(), 'a.midwire'), await httpOrigin(echo)];
  for (const path of ['/first', '/second']) {
    const proxy = await startProxy({ confdir: scratchDir(), caDir: inject('caDir'), save });
    await clientsOf(proxy.url, proxy.caPath).request(url + path);
    const modes = readdirSync(dirname(save)).map((name) => statSync(join(dirname(save), name)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([0o600]));
    await proxy.close();
    expect(readdirSync(dirname(save))).toEqual(['a.midwire']);
  }
  const { flows } = await readCapture(save);
  expect(flows.map(({ id, request }) => [id, request.path])).toEqual([
    [1, '/first'],
    [2, '/second'],
  ]);
});

test.each([
  ['a text file', (file) => writeFileSync(file, 'notes'), 'is not a midwire capture'],
  ['another database', (file) => change(file, 'CREATE TABLE t (a)'), 'not a midwire capture'],
  [
    'a newer capture',
    async (file) => [
      await (await testRecorder({ destination: { file } })).close(),
      change(file, 'PRAGMA user_version = 3'),
    ],
    'format version 3, which is newer',
  ],
])('%s is refused and left as it is', async (_, make, words) => {
  const file = join(scratchDir(), 'file');
  await make(file);
  const before = readFileSync(file);
  await expect(testRecorder({ destination: { file } })).rejects.toThrow(words);
  if (before.length > 100) await expect(readCapture(file)).rejects.toThrow(words);
  expect([readFileSync(file).equals(before), readdirSync(dirname(file))]).toEqual([true, ['file']]);
});

function change(file, sql) {
  const database = openDatabase(file);
  database.exec(sql);
  database.close();
}

test('a capture that is being written takes no second writer', async () => {
  const { path } = await testRecorder();
  await expect(testRecorder({ destination: { file: path } })).rejects.toThrow(
    'being written by another midwire',
  );
});

test.each([
  ['a folder', () => scratchDir(), 'not a midwire capture'],
  ['a file in a missing folder', () => join(scratchDir(), 'no', 'a'), 'there is no folder'],
])('saving to %s is refused', async (_, path, words) => {
  await expect(testRecorder({ destination: { file: path() } })).rejects.toThrow(words);
});

test('a capture that is cut short says that it cannot be read', async () => {
  const recorder = await testRecorder();
  await recorder.close();
  writeFileSync(recorder.path, readFileSync(recorder.path).subarray(0, 20_000));
  await expect(readCapture(recorder.path)).rejects.toThrow(/The capture .* cannot be read/);
});
