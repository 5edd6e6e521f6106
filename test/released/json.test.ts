import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pluginFile, runCli, scratchFlags, startCli } from '../support/cli.js';
import { httpOrigin, originCa, originCert } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { wsPair } from '../support/websocket.js';
import { deadPort } from '../support/wire.js';
import {
  base64,
  copyOfCapture,
  ISO_TIME,
  including,
  NUMBER,
  objectsOf,
  STRING,
  text,
  viewCapture,
  WEB,
} from './support.js';

const ADDRESS = { host: STRING, port: NUMBER };
const FLOW = {
  type: 'flow',
  id: NUMBER,
  kind: 'http',
  method: 'GET',
  url: STRING,
  httpVersion: '1.1',
  status: 200,
  error: null,
  startedAt: ISO_TIME,
  duration: NUMBER,
  sizes: { request: NUMBER, response: NUMBER },
  client: ADDRESS,
  server: ADDRESS,
  reused: false,
  timings: expect.any(Object),
  notes: [],
  editedBy: [],
  mocked: false,
  passthrough: false,
};
const MESSAGE = {
  type: 'message',
  flow: NUMBER,
  at: ISO_TIME,
  from: 'client',
  kind: 'text',
  action: null,
  plugins: [],
  original: null,
  note: null,
  event: null,
};
const SESSION = { version: 'TLSv1.3', cipher: STRING, serverName: 'localhost', resumed: false };
const CERTIFICATE = {
  subject: STRING,
  issuer: STRING,
  names: expect.any(Array),
  validFrom: NUMBER,
  validTo: NUMBER,
  fingerprint: STRING,
};
const TLS = {
  hello: {
    serverName: 'localhost',
    alpn: [],
    versions: including(0x0304),
    cipherSuites: including(NUMBER),
    extensions: including(NUMBER),
    groups: including(NUMBER),
    signatureAlgorithms: including(NUMBER),
    ja3: STRING,
    ja4: STRING,
  },
  client: SESSION,
  origin: { ...SESSION, trust: 'verified', chain: [CERTIFICATE, CERTIFICATE] },
};
const EDITOR = `
  import { reply } from 'midwire';
  export default {
    name: 'editor',
    async onRequest({ request }, next) {
      if (request.path === '/mock') return reply({ status: 418 });
      if (request.path !== '/edit') return;
      await request.body.text();
      request.body.set('new request');
      const { body } = await next();
      body.set((await body.text()).replace('old', 'new'));
    },
    onWebSocketMessage(message, flow) {
      if (message.data === 'quiet') message.data = 'LOUD';
      if (message.data !== 'drop') return;
      message.drop();
      flow.webSocket.sendToClient('dropped');
    },
  };`;

const body = (content) => ({ size: content.length, ...text(content), note: null });

test('the proxy prints where it listens, and each flow and message', async () => {
  const origin = await httpOrigin((_request, response) =>
    response.setHeader('Content-Type', 'text/event-stream').end('event: tick\nid: 7\ndata: one\n\n'),
  );
  const cli = await startCli(['--json', '-s', pluginFile(EDITOR)]);
  expect(await cli.until(() => cli.objects[0])).toMatchObject({
    type: 'listening',
    proxy: cli.url,
    ca: cli.caPath,
    web: WEB,
    capture: expect.stringMatching(/\.midwire$/),
  });

  await cli.request(`${origin}/events`);
  await cli.object({ type: 'flow', id: 1 });
  expect(cli.objects.filter(({ flow, id }) => (flow ?? id) === 1)).toMatchObject([
    { ...MESSAGE, from: 'server', kind: 'event', size: 3, ...text('one'), event: { name: 'tick', id: '7' } },
    { ...FLOW, url: `${origin}/events`, sizes: { request: 0, response: 29 } },
  ]);

  await cli.request(`${origin}/mock`);
  expect(await cli.object({ type: 'flow', id: 2 })).toMatchObject({
    ...FLOW,
    status: 418,
    server: null,
    mocked: true,
    editedBy: ['editor'],
  });

  await cli.request(`http://127.0.0.1:${await deadPort()}/`);
  expect(await cli.object({ type: 'flow', id: 3 })).toMatchObject({
    ...FLOW,
    status: 502,
    server: null,
    error: { code: 'connection-refused', blame: 'origin', message: STRING, hint: STRING },
  });

  const { client, server } = await wsPair({ proxy: cli });
  for (const data of ['quiet', Buffer.of(0, 255), 'drop']) client.send(data);
  await Promise.all([server.take(2), client.take(1)]);
  client.ping('p');
  await cli.object({ kind: 'pong' });
  client.close(1000, 'bye');
  const socket = await cli.object({ type: 'flow', id: 4 });
  expect(socket).toMatchObject({
    ...FLOW,
    kind: 'websocket',
    status: 101,
    editedBy: ['editor'],
    reused: expect.any(Boolean),
  });
  const from = (side) => cli.objects.filter((object) => object.flow === 4 && object.from === side);
  expect(from('client')).toMatchObject([
    { ...MESSAGE, size: 4, ...text('LOUD'), action: 'edited', plugins: ['editor'], original: text('quiet') },
    { ...MESSAGE, kind: 'binary', size: 2, ...base64('AP8=') },
    { ...MESSAGE, ...text('drop'), action: 'dropped', plugins: ['editor'] },
    { ...MESSAGE, kind: 'ping', ...base64('cA==') },
    { ...MESSAGE, kind: 'close', ...text('1000 bye') },
  ]);
  expect(from('server')).toMatchObject([
    { ...text('dropped'), action: 'injected', plugins: ['editor'] },
    { kind: 'pong' },
    { kind: 'close' },
  ]);
});

test('--detail adds the heads, bodies, originals and TLS of a flow', async () => {
  const origin = await httpOrigin(
    (request, response) =>
      request.resume().on('end', () => response.setHeader('X-Side', 'origin').end('old response')),
    { secure: true },
  );
  const cli = await startCli(['--json', '--detail', '--no-web', '--no-save', '-s', pluginFile(EDITOR)]);
  expect(await cli.object({ type: 'listening' })).toMatchObject({ web: null, capture: null });
  const url = `${origin}/edit`;
  await cli.request(url, { method: 'PUT', headers: { 'X-Side': 'client' }, body: 'old request' });
  const request = { method: 'PUT', url, headers: including(['X-Side', 'client']), trailers: [] };
  const response = { status: 200, reason: 'OK', headers: including(['X-Side', 'origin']), trailers: [] };
  expect(await cli.object({ type: 'flow' })).toMatchObject({
    ...FLOW,
    method: 'PUT',
    editedBy: ['editor'],
    timings: {
      dns: NUMBER,
      connect: NUMBER,
      tls: NUMBER,
      send: NUMBER,
      wait: NUMBER,
      receive: NUMBER,
      plugins: NUMBER,
    },
    tls: TLS,
    request: { ...request, body: body('new request') },
    response: { ...response, body: body('new response') },
    originalRequest: { ...request, body: body('old request') },
    originalResponse: { ...response, body: body('old response') },
  });
});

test('flows prints the objects that the proxy does', async () => {
  const { stdout } = await runCli(['flows', copyOfCapture(), '--json', '--detail']);
  const objects = objectsOf(stdout);
  expect(objects[0]).toMatchObject(FLOW);
  expect(objects.find(({ flow }) => flow === 6)).toMatchObject({ ...MESSAGE, size: 5, ...text('hello') });
  expect(objects.find(({ id }) => id === 8)).toMatchObject({
    ...FLOW,
    kind: 'tcp',
    method: 'CONNECT',
    status: null,
    passthrough: true,
  });
});

test('replay prints the outcome of each flow, and a summary', async () => {
  const origin = await httpOrigin((request, response) =>
    response
      .writeHead(request.url === '/gzip' ? 404 : 200, { 'Content-Type': 'text/plain' })
      .end(request.url === '/gzip' ? 'squeezed lime' : 'plain text'),
  );
  const { code, stdout } = await runCli(
    [
      [
        'replay',
        copyOfCapture(),
        '--json',
        ...scratchFlags(),
        '-f',
        '~u /plain | ~u /gzip | ~u /chat | ~u /Say | ~d down',
      ],
      ['--connect-to', `shop.test:80:127.0.0.1:${new URL(origin).port}`],
      ['--connect-to', `down.test:80:127.0.0.1:${await deadPort()}`, '--block', '~d h2.test'],
    ].flat(),
  );
  const answered = { type: 'replay', method: 'GET', recordedStatus: 200, grpcStatus: null, error: null };
  expect(objectsOf(stdout)).toMatchObject([
    {
      ...answered,
      id: 1,
      url: 'http://shop.test/plain?q=a%20b',
      result: 'same',
      status: 200,
      body: { same: true, partial: false, sizes: { recorded: 10, replayed: 10 }, offset: null, lines: null },
    },
    { id: 4, result: 'different', status: 403, grpcStatus: { recorded: STRING, replayed: null } },
    {
      type: 'replay',
      id: 6,
      method: 'GET',
      url: 'https://chat.test/chat',
      result: 'skipped',
      reason: STRING,
    },
    {
      id: 11,
      result: 'failed',
      status: null,
      error: { code: 'connection-refused', blame: 'origin', message: STRING, hint: STRING },
    },
    {
      ...answered,
      id: 12,
      result: 'different',
      status: 404,
      body: {
        same: false,
        partial: false,
        sizes: { recorded: 13, replayed: 13 },
        offset: 9,
        lines: { first: 1, recorded: ['squeezed text'], replayed: ['squeezed lime'] },
      },
    },
    { type: 'summary', same: 1, different: 2, failed: 1, skipped: 1 },
  ]);
  expect(code).toBe(1);
});

test("view prints the inspector's address and the file", async () => {
  const { listening, file } = await viewCapture();
  expect(listening).toMatchObject({ type: 'listening', web: WEB, capture: file });
});

test('certs prints each certificate, and exits with 1 if one is bad', async () => {
  const folder = scratchDir();
  const pem = ({ cert, key }) => cert + key;
  const contents = [pem(originCert), pem(originCa.issue({ expired: true })), 'no certificate'];
  const files = contents.map((_, at) => join(folder, `${at}.pem`));
  for (const [at, file] of files.entries()) writeFileSync(file, contents[at]);
  const { code, stdout } = await runCli(['certs', '--json', ...files.flatMap((file) => ['--cert', file])]);
  const readable = {
    names: expect.stringContaining('localhost'),
    expires: STRING,
    staple: STRING,
    renewal: STRING,
  };
  expect(objectsOf(stdout)).toMatchObject([
    { file: files[0], ok: true, ...readable },
    { file: files[1], ok: false, ...readable },
    { file: files[2], ok: false, error: STRING },
  ]);
  expect(code).toBe(1);
});
