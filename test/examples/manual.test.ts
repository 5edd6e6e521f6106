// Runs the plugins in docs/plugins.md. package.test.ts compiles them, and runs the library's snippet.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import * as api from '../../src/index.js';
import { PluginFile } from '../../src/plugins/loading/loader.js';
import { httpRig, proxyWith, rawRig } from '../plugins/rig.js';
import { testCa } from '../support/certs.js';
import { scratchDir } from '../support/scratch.js';
import { listen, rawOrigin } from '../support/wire.js';
import { SNIPPETS } from './manual.js';

// `~d` also matches the Host header, so the requests themselves stay on loopback.
const headers = { Host: 'api.example.test' };

function snippet(name) {
  const path = join(scratchDir(), 'plugin.ts');
  writeFileSync(
    path,
    SNIPPETS.find((code) => code.includes(`name: '${name}'`)),
  );
  return new PluginFile(path, api).load();
}

test('staging mocks one path, and edits the rest both ways', async () => {
  const { send, seen } = await httpRig(await snippet('staging'), (_, response) => response.end('live data'));
  expect((await send({ headers }, '/flags')).text).toBe('{"beta":true}');
  expect((await send({ headers })).text).toBe('test data');
  expect(seen).toMatchObject([{ headers: { 'x-debug': '1' } }]);
});

test('discount halves the total, and rounds no id', async () => {
  const cart = (total) => `{"id":12345678901234567891,"note":"a \\" 12345678901234567891","total":${total}}`;
  const { send } = await httpRig(await snippet('discount'), (_, response) => response.end(cart(42)));
  expect((await send({}, '/cart')).text).toBe(cart(21));
});

test('greeting starts an event stream with an event of its own', async () => {
  const { client, exchange } = await rawRig(await snippet('greeting'));
  const server = await exchange('HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\n');
  await client.read('data: connected through midwire\n\n');
  await server.write('data: 1\n\n');
  expect(await client.read('\n\n')).toContain('data: 1');
});

test('sign-in sends a request again with a token', async () => {
  const answer = ({ headers, text }, response) =>
    response.writeHead(headers.authorization ? 200 : 401).end(text);
  const { send } = await httpRig(await snippet('sign-in'), answer);
  expect(await send({ method: 'POST', headers, body: 'abc' })).toMatchObject({ status: 200, text: 'abc' });
});

test('chat answers pings itself, and shouts the rest', async () => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  );
  const url = `ws://localhost:${await listen(server)}`;
  const socket = await (await proxyWith(await snippet('chat'))).socketTo(url);
  const client = new WebSocket(url, { createConnection: () => socket });
  onTestFinished(() => client.terminate());
  await once(client, 'open');
  for (const [sent, answer] of Object.entries({ ping: 'pong', hello: 'HELLO' })) {
    client.send(sent);
    expect(`${(await once(client, 'message'))[0]}`).toBe(answer);
  }
});

test('tunnels passes the bank through, and refuses the ads', async () => {
  const ca = testCa();
  const origin = await rawOrigin(ca.issue({ names: ['bank.test', 'ads.test'] }));
  const proxy = await proxyWith(await snippet('tunnels'));
  const handshake = async (servername) =>
    (await proxy.tunnel(origin.authority)).startTls({ ca: ca.cert, servername });
  expect((await handshake('bank.test')).socket.authorized).toBe(true);
  await expect(handshake('ads.test')).rejects.toThrow();
  expect((await proxy.flow()).error.code).toBe('tunnel-refused');
});
