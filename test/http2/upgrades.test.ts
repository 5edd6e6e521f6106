// WebSockets over HTTP/2, `Upgrade: h2c`, and the way back to HTTP/1.1.
import { once } from 'node:events';
import http from 'node:http';
import { expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { call, END_STREAM, FRAME, http2Client, http2Origin, PREFACE } from '../support/http2.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { deadPort, listen, rawOrigin } from '../support/wire.js';
import { GET, OK, Peer, rawClient, settingsOf } from './raw-peers.js';

const HANDSHAKE = {
  ':method': 'CONNECT',
  ':protocol': 'websocket',
  ':path': '/live',
  'sec-websocket-version': 13,
};
const SHOUT = { replace: { in: 'messages', find: 'hello', with: 'HELLO' } };
const fromClient = (opcode, text) =>
  Buffer.from(`${String.fromCharCode(0x80 | opcode, 0x80 | text.length)}\0\0\0\0${text}`, 'latin1');
const redirectTo = (url) => ({ mapRemote: { url: 'https://localhost:\\d+/moved', to: url } });

async function openSocket(options, path = '/live') {
  const proxy = await testProxy(options);
  const origin = await http2Origin(undefined, { settings: { enableConnectProtocol: true } });
  const client = await http2Client(proxy, origin.url);
  expect((await once(client, 'remoteSettings'))[0].enableConnectProtocol).toBe(true);
  const socket = client.request({ ...HANDSHAKE, ':path': path }, { endStream: false }).on('error', () => {});
  return { proxy, origin, socket };
}

test('a WebSocket over HTTP/2 is a flow like any other, and rules edit its messages', async () => {
  const { proxy, origin, socket } = await openSocket({ rules: [SHOUT] });
  const { stream, headers } = await origin.next();
  expect(headers[':protocol']).toBe('websocket');
  stream.respond();
  stream.write('\x81\x05hello', 'latin1');
  expect(String((await once(socket, 'data'))[0])).toContain('HELLO');
  socket.end(fromClient(8, '\x03\xe8'));
  await once(stream.resume(), 'end');
  stream.end('\x88\x02\x03\xe8', 'latin1');
  expect(await proxy.flow()).toMatchObject({ kind: 'websocket', error: undefined, notes: [] });
  expect(proxy.messages.map(({ type }) => type)).toEqual(['text', 'close', 'close']);
});

test("a WebSocket's reset crosses with its code, and a refusal is an HTTP flow", async () => {
  const { proxy, origin, socket } = await openSocket();
  const { stream } = await origin.next();
  stream.respond({}, { waitForTrailers: true });
  await once(socket.resume(), 'response');
  stream.close(11);
  await new Promise((resolve) => socket.on('close', resolve));
  expect([socket.rstCode, (await proxy.flow()).error.code]).toEqual([11, 'origin-closed']);

  const refused = await openSocket();
  (await refused.origin.next()).stream.respond({ ':status': 403 }, { endStream: true });
  expect(await refused.proxy.flow()).toMatchObject({
    kind: 'http',
    response: { status: 403 },
    error: undefined,
  });
});

test('a WebSocket that is sent to an HTTP/1 server upgrades there', async () => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (peer) =>
    peer.on('message', (data) => peer.send(`${data}!`)),
  );
  const { socket } = await openSocket(
    { rules: [redirectTo(`http://localhost:${await listen(server)}/`)] },
    '/moved',
  );
  const [headers] = await once(socket, 'response');
  expect([headers[':status'], headers['sec-websocket-accept']]).toEqual([200, undefined]);
  socket.write(fromClient(1, 'hi'));
  expect(String((await once(socket, 'data'))[0])).toContain('hi!');
});

test('after Upgrade: h2c the flow is still HTTP, and rules reach it', async () => {
  const proxy = await testProxy({ rules: [{ replace: { in: 'response', find: 'live', with: 'test' } }] });
  const server = await rawOrigin();
  const client = await proxy.tunnel(server.authority);
  const settings = Buffer.from(settingsOf([[4, 99_999]]), 'latin1').toString('base64url');
  const head = `GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: ${settings}\r\n\r\n`;
  await client.write(head);
  const origin = new Peer(await server.accept());
  expect(await origin.wire.head()).toBe(head);
  await origin.wire.write('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n');
  await origin.send(FRAME.SETTINGS, 0, 0);
  await origin.wire.read(PREFACE);
  await origin.sendHead(1, [...OK, ['content-type', 'text/html']], 0);
  await origin.send(FRAME.DATA, END_STREAM, 1, 'live');
  expect(await client.message()).toMatchObject({ status: 200, body: 'test' });
  expect(await proxy.flow()).toMatchObject({ kind: 'http', error: undefined });
});

test.each(['close', 'goaway'])(
  'HTTP_1_1_REQUIRED by %s is met where midwire chose HTTP/2, and remembered',
  async (how) => {
    let refusals = 0;
    const origin = await http2Origin(() => {}, { allowHTTP1: true });
    origin.server.on('request', (request, response) => {
      if (request.httpVersion === '1.1') return request.pipe(response);
      refusals++;
      if (how === 'close') return request.stream.close(13);
      const { session } = request.stream;
      session.goaway(13);
      setImmediate(() => session.destroy());
    });
    const proxy = await testProxy({ rules: [redirectTo(origin.url)] });
    const client = await http2Client(proxy, `https://localhost:${await deadPort()}`);
    for (const body of ['one', 'two'])
      expect(await call(client, { ':method': 'POST', ':path': '/moved' }, body)).toMatchObject({
        status: 200,
        text: body,
      });
    expect([refusals, (await proxy.flow()).notes]).toEqual([
      1,
      [expect.stringContaining('HTTP_1_1_REQUIRED')],
    ]);
  },
);

test.each([
  ['longer', 'abGET /smuggled HTTP/1.1\r\nHost: a\r\n\r\n'],
  ['shorter', 'a'],
])('a body that is %s than its length never ends a request to an HTTP/1 origin', async (_, body) => {
  const ended = [];
  const url = await httpOrigin((request) =>
    request
      .on('error', () => {})
      .on('end', () => ended.push(request.url))
      .resume(),
  );
  const proxy = await testProxy({ rules: [{ mapRemote: { url: 'https://localhost', to: url } }] });
  const client = await rawClient(proxy, `https://localhost:${await deadPort()}`);
  await client.sendHead(1, [[':method', 'POST'], ...GET.slice(1), ['content-length', '2']], 0);
  await client.send(FRAME.DATA, END_STREAM, 1, body);
  expect((await client.head()).fields[0]).toEqual([':status', '400']);
  expect(ended).toEqual([]);
});
