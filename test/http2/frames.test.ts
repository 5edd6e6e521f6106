// What one end says about its connection, streams and fields reaches the other.
import { expect, test } from 'vitest';
import { reply } from '../../src/index.js';
import { END_STREAM, FRAME, frame, resetFrame } from '../support/http2.js';
import { testProxy } from '../support/proxy.js';
import { deadPort } from '../support/wire.js';
import { ACK, GET, numberAt, OK, rawClient, rawPair, settingsOf, u32 } from './raw-peers.js';

const { DATA, SETTINGS, PING, GOAWAY, PRIORITY, WINDOW_UPDATE, RST_STREAM, PUSH_PROMISE } = FRAME;
const CHROME = [
  [1, 65536],
  [2, 0],
  [4, 6291456],
  [6, 262144],
];
const PRIORITY_UPDATE = 16;

async function asked(options) {
  const pair = await rawPair(options);
  await pair.client.sendHead(1, GET);
  await pair.origin.head();
  return pair;
}

test.each([
  [[['content-security-policy', "script-src 'none'; "]], 'ends in a blank'],
  [[['x-a', '\tb']], 'starts with a blank'],
  [[['x-a', 'b\r\nc: d']], 'control character'],
  [[['X-Upper', '1']], 'not a token in lower case'],
  [[['connection', 'close']], 'HTTP/1 connections'],
  [[[':novel', '1']], 'no pseudo-header'],
  [[['content-length', '5']], 'content-length says 5'],
  [Array(2).fill(['x-content-type-options', 'nosniff']), undefined],
  [[['x-large', 'x'.repeat(80 * 1024)]], undefined],
])('fields cross both ways as they are (%#)', async (fields, note) => {
  const { proxy, client, origin } = await rawPair();
  await client.sendHead(1, [...GET, ...fields]);
  expect((await origin.head()).fields).toEqual([...GET, ...fields]);
  await origin.sendHead(1, [[':status', '999'], ...fields]);
  expect((await client.head()).fields).toEqual([[':status', '999'], ...fields]);
  const notes = ['request', 'response'].map((side) => expect.stringMatching(`${side}: .*${note}`));
  expect(await proxy.flow()).toMatchObject({ error: undefined, notes: note ? notes : [] });
});

test('an odd field stays when a plugin edits another', async () => {
  const plugin = { onRequest: ({ request }) => request.headers.set('X-New', '1') };
  const { client, origin } = await rawPair({ plugins: [plugin] });
  await client.sendHead(1, [...GET, ['X-Odd', 'a ']]);
  expect((await origin.head()).fields).toEqual([...GET, ['X-Odd', 'a '], ['x-new', '1']]);
});

test("the origin's connection opens as the client's did, and its streams keep their ids and priorities", async () => {
  const settings = [...CHROME, [0x0a0a, 7]];
  const more = frame(WINDOW_UPDATE, 0, 0, u32(15663105)) + frame(PRIORITY, 0, 3, `${u32(0)}\xc8`);
  const { client, origin } = await rawPair({ client: settings, more });
  await client.sendHead(13, GET, END_STREAM | 32, `${u32(2 ** 31 + 3)}\x29`);
  const any = Object.values(FRAME);
  expect([await origin.next(...any), await origin.next(...any), await origin.next(...any)]).toMatchObject([
    { type: SETTINGS, payload: settingsOf(settings) },
    { type: WINDOW_UPDATE, id: 0, payload: u32(15663105) },
    { type: PRIORITY, id: 3, payload: `${u32(0)}\xc8` },
  ]);
  expect(await origin.head()).toMatchObject({ id: 13, priority: `${u32(2 ** 31 + 3)}\x29` });
});

test("the client is told the origin's settings, and their changes", async () => {
  const offered = [
    [3, 7],
    [8, 1],
    [0xf00d, 1],
  ];
  const { client, origin } = await rawPair({ origin: offered });
  expect((await client.next(SETTINGS)).payload).toBe(settingsOf(offered));
  await origin.send(SETTINGS, 0, 0, settingsOf([[3, 1_000_000]]));
  expect((await client.next(SETTINGS)).payload).toBe(settingsOf([[3, 1000]]));
});

test.each([
  ['client', 'origin'],
  ['origin', 'client'],
])('a ping from the %s is answered by the %s alone', async (from, to) => {
  const pair = await rawPair();
  await pair[from].wire.write(frame(PING, 0, 0, 'first...') + frame(PING, 0, 0, 'second..'));
  expect(await pair[to].next(PING)).toMatchObject({ flags: 0, payload: 'first...' });
  await pair[to].send(PING, ACK, 0, (await pair[to].next(PING)).payload);
  expect(await pair[from].next(PING)).toMatchObject({ flags: ACK, payload: 'second..' });
});

test('where there is no origin, midwire greets, mocks and answers pings itself', async () => {
  const proxy = await testProxy({ plugins: [{ onRequest: () => reply({ status: 204 }) }] });
  const client = await rawClient(
    proxy,
    `https://localhost:${await deadPort()}`,
    [],
    frame(PING, 0, 0, 'anybody?'),
  );
  expect(await client.next(PING)).toMatchObject({ flags: ACK, payload: 'anybody?' });
  await client.sendHead(1, GET);
  expect((await client.head()).fields).toEqual([[':status', '204']]);
});

test('frames of extensions cross, on the stream that they were for', async () => {
  let release = () => {};
  const held = new Promise((resolve) => (release = resolve));
  const plugin = { onRequest: ({ request }) => (request.path === '/' ? held : undefined) };
  const { client, origin } = await rawPair({ plugins: [plugin] });
  await client.sendHead(1, GET);
  await client.send(PRIORITY_UPDATE, 0, 0, `${u32(1)}u=0`);
  await client.sendHead(3, [...GET.slice(0, 3), [':path', '/overtakes']]);
  expect((await origin.head()).id).toBe(3);
  release();
  expect((await origin.next(PRIORITY_UPDATE)).payload).toBe(`${u32(5)}u=0`);
  await origin.send(0xee, 7, 5, 'novel');
  expect(await client.next(0xee)).toMatchObject({ id: 1, flags: 7, payload: 'novel' });
});

test("the origin's GOAWAY reaches the client with its code and text, and the flow shows it", async () => {
  const { proxy, client, origin } = await asked({ client: CHROME, origin: [[3, 9]] });
  origin.wire.socket.end(frame(GOAWAY, 0, 0, `${u32(1)}${u32(11)}too_many_pings`), 'latin1');
  expect(await client.goaway()).toEqual({ lastId: 1, code: 11, text: 'too_many_pings' });
  expect(await proxy.flow()).toMatchObject({
    error: { message: expect.stringContaining('too_many_pings') },
    http2: {
      client: { stream: 1, settings: '1:65536;2:0;4:6291456;6:262144' },
      origin: { stream: 1, settings: '3:9', goaway: 'ENHANCE_YOUR_CALM "too_many_pings"' },
    },
  });
});

test("a GOAWAY follows the response that came before it, and the client's crosses too", async () => {
  const { client, origin } = await asked();
  await origin.wire.write(origin.headFrames(1, OK) + frame(GOAWAY, 0, 0, `${u32(1)}${u32(0)}max_age`));
  expect((await client.next(FRAME.HEADERS, GOAWAY)).type).toBe(FRAME.HEADERS);
  expect(await client.goaway()).toMatchObject({ code: 0, text: 'max_age' });
  const other = await asked();
  await other.client.send(GOAWAY, 0, 0, `${u32(0)}${u32(2)}bye`);
  expect(await other.origin.goaway()).toMatchObject({ code: 2, text: 'bye' });
});

test('a reset behind a whole response keeps its code', async () => {
  const { proxy, client, origin } = await rawPair();
  await client.sendHead(1, GET, 0);
  await origin.head();
  await origin.wire.write(origin.headFrames(1, OK, 0) + frame(DATA, END_STREAM, 1, 'all') + resetFrame(1, 8));
  expect(await client.next(DATA)).toMatchObject({ flags: END_STREAM, payload: 'all' });
  expect(numberAt((await client.next(RST_STREAM)).payload)).toBe(8);
  expect((await proxy.flow()).http2.origin.reset).toBe('CANCEL');
});

test('a push is declined with a note, and the response is whole', async () => {
  const { proxy, client, origin } = await asked();
  await origin.send(PUSH_PROMISE, 4, 1, `${u32(2)}\x82\x87\x85`);
  expect((await origin.next(RST_STREAM)).id).toBe(2);
  await origin.wire.write(origin.headFrames(2, OK) + origin.headFrames(1, OK));
  expect(await client.head()).toMatchObject({ id: 1, fields: OK });
  expect((await proxy.flow()).notes).toEqual([expect.stringContaining('/index.html')]);
});

test.each([
  ['client', 'malformed-request', /^The client .* a WINDOW_UPDATE frame on stream 0: it adds nothing/],
  ['origin', 'malformed-response', /^localhost:\d+ .* a WINDOW_UPDATE frame on stream 0: it adds nothing/],
])('a protocol error of the %s names it and the frame', async (side, code, message) => {
  const pair = await asked();
  await pair[side].send(WINDOW_UPDATE, 0, 0, u32(0));
  expect(await pair[side].goaway()).toMatchObject({
    code: 1,
    text: expect.stringContaining('WINDOW_UPDATE'),
  });
  expect((await pair.proxy.flow()).error).toMatchObject({
    code,
    blame: side,
    message: expect.stringMatching(message),
  });
});
