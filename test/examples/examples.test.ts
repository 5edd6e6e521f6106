import { once } from 'node:events';
import https from 'node:https';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import * as api from '../../src/index.js';
import { PluginFile } from '../../src/plugins/loading/loader.js';
import { httpRig, proxyWith, recordingOrigin } from '../plugins/rig.js';
import { originCert } from '../support/proxy.js';
import { deadPort, listen } from '../support/wire.js';

/** Loads it as `-s` does. */
function example(name) {
  return new PluginFile(fileURLToPath(new URL(`../../examples/${name}.ts`, import.meta.url)), api).load();
}

describe('rewrite', () => {
  test('changes a compressed page and the messages of a compressed WebSocket', async () => {
    const server = https.createServer(originCert, (_, response) => {
      response.writeHead(200, { 'Content-Type': 'text/html', 'Content-Encoding': 'br' });
      response.end(brotliCompressSync('<h1>Hello</h1>'));
    });
    new WebSocketServer({ server, perMessageDeflate: { threshold: 0 } }).on('connection', (socket) =>
      socket.on('message', (data) => socket.send(`Hello, I heard ${`${data}`.toLowerCase()}`)),
    );
    const url = `https://localhost:${await listen(server)}`;
    const proxy = await proxyWith(await example('rewrite'));
    expect((await proxy.request(url)).text).toBe('<h1>Howdy</h1>');

    const socket = await proxy.socketTo(url);
    const client = new WebSocket(url, {
      createConnection: () => socket,
      perMessageDeflate: { threshold: 0 },
    });
    onTestFinished(() => client.terminate());
    await once(client, 'open');
    client.send('Hello');
    expect(`${(await once(client, 'message'))[0]}`).toBe('Howdy, I heard howdy');
    expect(client.extensions).toBe('permessage-deflate');
  });

  test.each([
    ['text/plain', 'Hello'],
    ['text/html', 'Goodbye'],
  ])('leaves %s that says %s as it came', async (type, text) => {
    const headers = { 'Content-Type': type, 'Content-Encoding': 'gzip' };
    const answer = (_, response) => response.writeHead(200, headers).end(gzipSync(text));
    expect((await (await httpRig(await example('rewrite'), answer)).send()).bytes).toEqual(gzipSync(text));
  });
});

test('mock-api keeps todos for a host that is down, and mocks nothing else', async () => {
  const proxy = await proxyWith(await example('mock-api'));
  const url = `https://localhost:${await deadPort()}/api/todos`;
  const statusOf = async (method, body) => (await proxy.request(url, { method, body })).status;
  expect(await statusOf('POST', '{"title":"New"}')).toBe(201);
  expect([await statusOf('POST', 'junk'), await statusOf('DELETE')]).toEqual([400, 405]);
  expect(JSON.parse((await proxy.request(`${url}?all`)).text)).toEqual([
    { id: 1, title: 'Try midwire' },
    { id: 2, title: 'New' },
  ]);
  expect((await proxy.request(`${url}/other`)).status).toBe(502);
});

test("local-backend takes the site's API, and only that", async () => {
  const site = await recordingOrigin(undefined, { secure: true });
  const backend = await recordingOrigin();
  vi.stubEnv('SITE', 'localhost').stubEnv('BACKEND', backend.url);
  onTestFinished(() => vi.unstubAllEnvs());
  const proxy = await proxyWith(await example('local-backend'));
  for (const path of ['/api/cart?x=1', '/index.html']) await proxy.request(site.url + path);
  const headers = { 'x-forwarded-host': new URL(site.url).host, 'x-forwarded-proto': 'https' };
  expect(backend.seen).toMatchObject([{ path: '/api/cart?x=1', headers }]);
  expect(site.seen).toMatchObject([{ path: '/index.html' }]);
});

test.each([
  ['GET', ['hang up', 503, 200], 200, 3],
  ['GET', [503, 503, 504, 200], 504, 3],
  ['GET', [404, 200], 404, 1],
  ['POST', [503, 200], 503, 1],
])('retry gives a %s that meets %j a %i, at try %i', async (method, script, status, tries) => {
  const { send, seen } = await httpRig(await example('retry'), (_, response) => {
    const step = script[seen.length - 1];
    return step === 'hang up' ? response.destroy() : response.writeHead(step).end();
  });
  expect([(await send({ method })).status, seen.length]).toEqual([status, tries]);
});

test('allow-cors answers preflights and opens responses, for localhost alone', async () => {
  const { send, seen } = await httpRig(await example('allow-cors'));
  const Origin = 'http://localhost:5173';
  const asks = {
    Origin,
    'Access-Control-Request-Method': 'PUT',
    'Access-Control-Request-Headers': 'x-token',
  };
  const allowed = { 'access-control-allow-origin': Origin, 'access-control-allow-credentials': 'true' };
  expect(await send({ method: 'OPTIONS', headers: asks })).toMatchObject({
    status: 204,
    headers: { ...allowed, 'access-control-allow-methods': 'PUT', 'access-control-allow-headers': 'x-token' },
  });
  expect(seen).toEqual([]);
  expect(await send({ headers: { Origin } })).toMatchObject({ text: 'origin', headers: allowed });
  const { headers } = await send({ headers: { Origin: 'http://localhost.other.test' } });
  expect(headers).not.toHaveProperty('access-control-allow-origin');
});
