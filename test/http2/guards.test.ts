import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Connection } from '../../src/http2/codec/connection.js';
import { reply } from '../../src/index.js';
import { call, collect, FRAME, frame, http2Client, http2Origin } from '../support/http2.js';
import { samples } from '../support/property.js';
import { testProxy } from '../support/proxy.js';
import { deadPort } from '../support/wire.js';
import { ACK, GET, OK, rawClient, rawPair, settingsOf, u32 } from './raw-peers.js';

const { DATA, HEADERS, CONTINUATION, SETTINGS, PING, PRIORITY, WINDOW_UPDATE, RST_STREAM } = FRAME;
const CALM = 11;
const never = { onRequest: () => new Promise(() => {}) };
const times = (count, make) => Array.from({ length: count }, (_, at) => make(2 * at + 3)).join('');
/** One entry of 4,000 bytes, and then references to it. */
const bomb = (count) => `\x82\x87\x84\x40\x01x\x7f\xa1\x1e${'y'.repeat(4000)}${'\xbe'.repeat(count)}`;

async function alone(options) {
  const proxy = await testProxy({ plugins: [never], ...options });
  return { proxy, client: await rawClient(proxy, `https://localhost:${await deadPort()}`) };
}

test.each([
  ['pings', () => frame(PING, 0, 0, '12345678')],
  ['settings', () => frame(SETTINGS, 0, 0)],
  ['empty data', () => frame(DATA, 0, 1)],
  ['priorities', (id) => frame(PRIORITY, 0, id, '\0\0\0\0\0')],
  ['window updates', () => frame(WINDOW_UPDATE, 0, 0, u32(1))],
  ['unknown frames', () => frame(0xee, 0, 0)],
  ['empty continuations', (id) => frame(id === 3 ? HEADERS : CONTINUATION, 0, 3)],
  ['a head that never ends', (id) => frame(id === 3 ? HEADERS : CONTINUATION, 0, 3, '\x82'.repeat(1000))],
  ['streams', (id) => frame(HEADERS, 5, id, '\x82\x87\x84')],
  [
    'heads that expand hugely',
    (id) => frame(HEADERS, 5, id, id === 3 ? bomb(1) : `\x82\x87\x84${'\xbe'.repeat(60)}`),
  ],
])('a flood of %s ends its connection, and says so', async (_, make) => {
  const { proxy, client } = await alone();
  client.wire.write(client.headFrames(1, GET, 0) + times(5000, make));
  expect((await client.goaway()).code).toBe(CALM);
  expect((await proxy.flow()).error).toMatchObject({ code: 'frame-flood', blame: 'client' });
});

test('resets that a client provokes count as its own do', async () => {
  const { client } = await alone({ limits: { resets: 20 } });
  client.wire.write(times(50, (id) => client.headFrames(id, GET) + frame(WINDOW_UPDATE, 0, id, u32(0))));
  expect(await client.goaway()).toMatchObject({ code: CALM, text: expect.stringContaining('more than 20') });
});

test("an origin's flood ends its connection alone", async () => {
  const { client, origin } = await rawPair();
  await client.sendHead(1, GET);
  await origin.head();
  origin.wire.write(times(5000, () => frame(0xee, 0, 1)));
  expect((await origin.goaway()).code).toBe(CALM);
  expect((await client.head()).fields[0]).toEqual([':status', '502']);
});

test('a head that expands past the limit gets a 431, and the connection goes on', async () => {
  const { client } = await alone({ plugins: [{ onRequest: () => reply({}) }] });
  await client.send(HEADERS, 5, 1, bomb(100));
  expect((await client.head()).fields[0]).toEqual([':status', '431']);
  await client.send(HEADERS, 5, 3, '\x82\x87\x84\xbe');
  expect((await client.head()).fields[0]).toEqual(OK[0]);
});

test('a head that stops half way times out', async () => {
  const { proxy, client } = await alone({ limits: { headTimeout: 50 } });
  await client.send(HEADERS, 0, 1, '\x82');
  await client.goaway();
  expect((await proxy.flow()).error.code).toBe('request-timeout');
});

test('a stream past the limit is refused, and the others stay', async () => {
  const { proxy, client } = await alone({ limits: { streams: 2 } });
  expect((await client.next(SETTINGS)).payload).toContain(settingsOf([[3, 2]]));
  await client.wire.write(frame(SETTINGS, ACK, 0) + times(3, (id) => client.headFrames(id, GET)));
  expect(await client.next(RST_STREAM)).toMatchObject({ id: 7, payload: u32(7) });
  expect([proxy.started.length, proxy.flows.length]).toEqual([2, 0]);
});

test('a peer that reads none of its answers is given up', () => {
  const failed = vi.fn();
  const limits = { headBytes: 1000, headFields: 10, streams: 10 };
  const connection = new Connection('server', limits, { output() {}, signal() {}, failed });
  const settings = Buffer.from(frame(SETTINGS, 0, 0), 'latin1');
  for (let count = 0; count < 120_000; count++) connection.receive(settings);
  expect(failed.mock.calls).toMatchObject([[{ code: CALM, message: expect.stringContaining('unread') }]]);
});

test('with the largest window, a held stream is cut back, and its neighbour goes on', async () => {
  const plugin = { match: '/held', onRequest: (_flow, next) => next().then(never.onRequest) };
  const proxy = await testProxy({ plugins: [plugin] });
  const origin = await http2Origin();
  const client = await http2Client(proxy, origin.url, { settings: { initialWindowSize: 2 ** 31 - 1 } });
  client.request({ ':path': '/held' }).on('error', () => {});
  const { stream } = await origin.next();
  expect(stream.session.remoteSettings.initialWindowSize).toBe(2 ** 31 - 1);
  stream.respond();
  const block = Buffer.alloc(2 ** 20);
  let blocks = 0;
  const pour = () => ++blocks < 200 && stream.write(block, (error) => error || pour());
  pour();
  expect((await once(stream.session, 'remoteSettings'))[0].initialWindowSize).toBe(65_535);
  const neighbour = call(client);
  const other = (await origin.next()).stream;
  other.respond();
  other.end(Buffer.alloc(20_000_000, 'n'));
  expect((await neighbour).text).toHaveLength(20_000_000);
  expect(blocks).toBeLessThan(45);
});

test('a client that does not read holds back an origin that heeds only its first window', async () => {
  const more = frame(WINDOW_UPDATE, 0, 0, u32(2 ** 31 - 65_536));
  const { client, origin } = await rawPair({ client: [[4, 2 ** 31 - 1]], more });
  await client.sendHead(1, GET);
  await origin.head();
  client.wire.socket.pause();
  await origin.sendHead(1, OK, 0);
  const megabyte = Buffer.from(frame(DATA, 0, 1, 'x'.repeat(16_384)).repeat(64), 'latin1');
  const write = () =>
    Promise.race([origin.wire.write(megabyte), new Promise((resolve) => setTimeout(resolve, 300, 'held'))]);
  let sent = 0;
  while (sent < 200 && (await write()) !== 'held') sent++;
  expect(sent).toBeLessThan(100);
});

test.each([true, false])(
  'a storm of cancels ends each flow once, and spares the rest (TLS: %s)',
  async (secure) => {
    const moments = fc.constantFrom('at once', 'next turn', 'response', 'data', 'never');
    // Node's server, the origin here, hangs up after a thousand resets.
    const plans = samples(fc.record({ moment: moments, size: fc.nat(200_000) }), 150).slice(0, 1000);
    const proxy = await testProxy({ limits: { resets: 1e9 } });
    const echo = (stream) => stream.closed || [stream.respond(), stream.pipe(stream)];
    const origin = await http2Origin(echo, { secure });
    const client = await http2Client(proxy, origin.url);
    const run = async ({ moment, size }) => {
      const controller = new AbortController();
      const stream = client.request({ ':method': 'POST' }, { signal: controller.signal });
      const result = collect(stream.end(Buffer.alloc(size, 'x')));
      const cancel = () => setImmediate(() => controller.abort());
      if (moment === 'at once') controller.abort();
      else if (moment === 'next turn') cancel();
      else stream.once(moment, cancel);
      const { text } = await result;
      if (moment === 'never') expect(text).toHaveLength(size);
    };
    for (let at = 0; at < plans.length; at += 50) await Promise.all(plans.slice(at, at + 50).map(run));
    await vi.waitFor(
      () => expect(proxy.flows.map(({ id }) => id).sort((a, b) => a - b)).toEqual(proxy.started),
      10_000,
    );
    expect(proxy.flows.filter(({ error }) => error && error.code !== 'client-closed')).toEqual([]);
  },
);
