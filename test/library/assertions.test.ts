import { once } from 'node:events';
import http from 'node:http';
import { expect, inject, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startProxy } from '../../src/index.js';
import { clientsOf, httpOrigin, originCaFile } from '../support/proxy.js';
import { agentOf } from '../support/real-protocols.js';
import { listen } from '../support/wire.js';

async function start(options = {}) {
  const proxy = await startProxy({
    caDir: inject('caDir'),
    upstreamCa: [originCaFile()],
    record: true,
    ...options,
  });
  onTestFinished(() => proxy.close());
  return proxy;
}

const echo = async (request, response) => response.end(Buffer.concat(await request.toArray()));

test('fetch goes through the proxy, and waitFor finds flows to come and flows that have ended', async () => {
  const [origin, proxy] = [await httpOrigin(echo, { secure: true }), await start({ proxyauth: 'me:p@ss' })];
  const seen = proxy.waitFor('~m POST & ~u /orders & ~bq tea');
  const body = new FormData();
  body.set('item', 'tea');
  const response = await proxy.fetch(new Request(`${origin}/orders`, { method: 'POST', body }));
  expect([response instanceof Response, await response.text()]).toEqual([
    true,
    (await seen).request.body.content,
  ]);
  expect(await proxy.waitFor('~u /orders')).toEqual(await seen);

  const next = proxy.waitFor('~u /orders', { after: (await seen).id });
  await proxy.fetch(`${origin}/orders`);
  expect((await next).method).toBe('GET');
  await proxy[Symbol.asyncDispose]();
  expect([(await proxy.flows()).length, await proxy.flows('~c 5xx')]).toEqual([2, []]);
});

test('a timeout lists the nearest flows first, and a close ends the wait', async () => {
  const [origin, proxy] = [await httpOrigin(echo), await start()];
  await expect(proxy.waitFor('~all', { timeout: 0 })).rejects.toThrow('Nothing came through the proxy');
  for (const path of ['/order', ...'abcdefg'].map((each) => `/${each.replace('/', '')}`))
    await proxy.fetch(origin + path, { method: 'POST' });
  await expect(proxy.waitFor('~m POST & ~u /orders', { timeout: 10 })).rejects.toThrow(
    `The nearest:\n  #1 POST ${origin}/order 200\n`,
  );
  const waiting = expect(proxy.waitFor('~m PUT', { timeout: Infinity })).rejects.toThrow(
    'before the proxy closed',
  );
  await proxy.close();
  await waiting;
});

test('mistakes are explained', async () => {
  await expect((await start({ record: false })).flows()).rejects.toThrow('record: true');
  await expect((await start()).waitFor(/x/)).rejects.toThrow('A filter is a string');
  await expect((await start()).waitFor('~nope')).rejects.toThrow('~nope');
  await expect(start({ record: 'yes' })).rejects.toThrow('record must be true or false');
});

test('an open WebSocket is found by a message, which comes with it', async () => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', () => socket.send('pong')),
  );
  const proxy = await start();
  const socket = new WebSocket(`ws://127.0.0.1:${await listen(server)}`, {
    agent: agentOf(clientsOf(proxy.url, proxy.caPath)),
  });
  await once(
    socket.on('error', () => {}),
    'open',
  );
  socket.send('ping');
  expect(await proxy.waitFor('~websocket & ~bs pong')).toMatchObject({
    duration: null,
    messages: [{ content: 'ping' }, { content: 'pong' }],
  });
});

test('only the latest flows are kept', async () => {
  const big = Buffer.alloc(9 * 2 ** 20);
  const [origin, proxy] = [await httpOrigin((_, response) => response.end(big)), await start()];
  for (let count = 0; count < 9; count++) await (await proxy.fetch(origin)).arrayBuffer();
  await proxy.close();
  expect(await proxy.flows('~id 1,2')).toEqual([]);
  await expect(proxy.waitFor('~id 1')).rejects.toThrow('The oldest 2 flows are no longer kept.');
});
