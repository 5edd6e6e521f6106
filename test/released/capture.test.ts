import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { base64, copyOfCapture, including, objectsOf, text, viewCapture } from './support.js';

const FLOWS = [
  [1, 'http', 'GET', 'http://shop.test/plain?q=a%20b', 200],
  [2, 'http', 'POST', 'https://shop.test/login', 201],
  [3, 'http', 'GET', 'https://h2.test/bytes', 200],
  [4, 'http', 'POST', 'https://h2.test/shop.Echo/Say', 200],
  [5, 'http', 'GET', 'http://shop.test/events', 200],
  [6, 'websocket', 'GET', 'https://chat.test/chat', 101],
  [7, 'tcp', 'CONNECT', 'tcp://raw.test:7000', null],
  [8, 'tcp', 'CONNECT', 'tcp://bank.test:443', null],
  [9, 'http', 'GET', 'http://shop.test/mock', 418],
  [10, 'http', 'PUT', 'http://shop.test/edit', 202],
  [11, 'http', 'GET', 'http://down.test/', 502],
  [12, 'http', 'GET', 'http://shop.test/gzip', 200],
];
const GRPC_TRAILERS = [
  ['grpc-status', '0'],
  ['grpc-message', 'fine'],
];

const outline = ({ id, kind, method, url, status }) => [id, kind, method, url, status];

async function read(command, ...flags) {
  const { code, stdout, stderr } = await runCli([command, copyOfCapture(), ...flags]);
  expect(code, stderr).toBe(0);
  return stdout;
}

test('flows reads every kind of flow and message in a released capture', async () => {
  const objects = objectsOf(await read('flows', '--json', '--detail'));
  const flows = objects.filter(({ type }) => type === 'flow');
  expect(flows.map(outline)).toEqual(FLOWS);
  const [plain, secure, http2, grpc, events, chat, raw, passed, mocked, edited, failed, gzip] = flows;
  expect(plain).toMatchObject({
    httpVersion: '1.1',
    error: null,
    startedAt: '2026-12-23T18:18:05.867Z',
    duration: 13.52,
    sizes: { request: 0, response: 10 },
    client: { host: '127.0.0.1', port: 52466 },
    server: { host: '127.0.0.1', port: 36455 },
    reused: false,
    timings: { connect: 2.29, send: 0.57, wait: 5.44, receive: 0.31, plugins: 1.18 },
    editedBy: [],
    mocked: false,
    passthrough: false,
    request: {
      headers: [
        ['Host', 'shop.test'],
        ['Connection', 'close'],
      ],
    },
    response: {
      reason: 'OK',
      headers: [
        ['Content-Type', 'text/plain'],
        ['Connection', 'close'],
        ['Content-Length', '10'],
      ],
      body: { size: 10, ...text('plain text'), note: null },
    },
    originalRequest: null,
    originalResponse: null,
  });
  expect(secure).toMatchObject({
    httpVersion: '1.1',
    request: { body: text('{"user":"ann"}') },
    response: { body: text('{"id":12345678901234567890}') },
    tls: {
      hello: { serverName: 'shop.test', versions: [772, 771], ja4: 't13d381000_ef0dcdc09106_92adb3af0cc2' },
      client: { version: 'TLSv1.3', cipher: 'TLS_AES_256_GCM_SHA384', resumed: false },
      origin: {
        trust: 'verified',
        chain: [{ subject: 'CN=shop.test', validTo: 1823969885000 }, { subject: 'CN=Test CA ec1c9717' }],
      },
    },
  });
  expect(http2).toMatchObject({
    httpVersion: '2.0',
    response: { reason: '', body: base64('AAEC/w==') },
    tls: { hello: { alpn: ['h2'] }, client: { alpn: 'h2' }, origin: { alpn: 'h2' } },
  });
  expect(grpc).toMatchObject({
    reused: true,
    request: { body: base64('AAAAAAYKBHBpbmc=') },
    response: { body: base64('AAAAAAYKBHBvbmc='), trailers: GRPC_TRAILERS },
  });
  expect(events.response.body).toMatchObject(text('event: tick\nid: 1\ndata: one\n\ndata: two\n\n'));
  expect(chat).toMatchObject({ editedBy: ['editor'], sizes: { request: 43, response: 26 } });
  expect(raw).toMatchObject({ passthrough: false, response: null, sizes: { request: 6, response: 7 } });
  expect(passed).toMatchObject({
    passthrough: true,
    response: null,
    sizes: { request: 544, response: 1633 },
  });
  expect(mocked).toMatchObject({
    mocked: true,
    editedBy: ['editor'],
    server: null,
    response: { body: text('{"mocked":true}') },
  });
  expect(edited).toMatchObject({
    mocked: false,
    editedBy: ['editor'],
    request: { headers: including(['X-Edited', '1']), body: text('new request') },
    response: { status: 202, body: text('new response') },
    originalRequest: { headers: expect.not.arrayContaining([['X-Edited', '1']]), body: text('old request') },
    originalResponse: { status: 200, body: text('old response') },
  });
  expect(failed.error).toMatchObject({
    code: 'connection-refused',
    blame: 'origin',
    message: '127.0.0.1:38619 refused the connection.',
    hint: 'Check that the server is running, and on this port.',
  });
  expect(gzip).toMatchObject({
    sizes: { response: 33 },
    response: {
      headers: including(['Content-Encoding', 'gzip']),
      body: { size: 13, ...text('squeezed text') },
    },
  });

  const messages = objects.filter(({ type }) => type === 'message');
  expect(messages.map(({ flow, from, kind, content }) => `${flow} ${from} ${kind} ${content}`)).toEqual([
    '4 client grpc CgRwaW5n',
    '4 server grpc CgRwb25n',
    '5 server event one',
    '5 server event two',
    '6 client text hello',
    '6 server text hello',
    '6 client binary AAEC/w==',
    '6 server binary AAEC/w==',
    '6 client text LOUD',
    '6 server text LOUD',
    '6 client close 1000 bye',
    '6 server close 1000 bye',
    '7 client data AAFwaW5n',
    '7 server data AAJwb25nIQ==',
  ]);
  expect(messages.slice(2, 4)).toMatchObject([
    { event: { name: 'tick', id: '1' } },
    { event: { name: 'message', id: null } },
  ]);
  expect(messages.filter(({ action }) => action)).toMatchObject([
    { at: '2026-12-23T18:18:06.137Z', action: 'edited', plugins: ['editor'], original: text('quiet') },
  ]);
});

test('export writes a released capture as HAR, curl and fetch', async () => {
  const [har, whole, curl, script] = await Promise.all([
    read('export'),
    read('export', '--format', 'har', '--keep-secrets'),
    read('export', '--format', 'curl', '-f', '~u /login'),
    read('export', '--format', 'fetch', '-f', '~u /login'),
  ]);
  const { entries } = JSON.parse(har).log;
  expect(
    entries.map(({ request, response }) => [request.url, response.status, response.content.text]),
  ).toEqual([
    ['http://shop.test/plain?q=a%20b', 200, 'plain text'],
    ['https://shop.test/login', 201, '{"id":12345678901234567890}'],
    ['https://h2.test/bytes', 200, 'AAEC/w=='],
    ['https://h2.test/shop.Echo/Say', 200, 'AAAAAAYKBHBvbmc='],
    ['http://shop.test/events', 200, 'event: tick\nid: 1\ndata: one\n\ndata: two\n\n'],
    ['wss://chat.test/chat', 101, ''],
    ['http://shop.test/mock', 418, '{"mocked":true}'],
    ['http://shop.test/edit', 202, 'new response'],
    ['http://down.test/', 502, expect.stringContaining('127.0.0.1:38619 refused the connection.')],
    ['http://shop.test/gzip', 200, 'squeezed text'],
  ]);
  expect(entries[5]._webSocketMessages.map(({ type, opcode, data }) => `${type} ${opcode} ${data}`)).toEqual([
    'send 1 hello',
    'receive 1 hello',
    'send 2 AAEC/w==',
    'receive 2 AAEC/w==',
    'send 1 LOUD',
    'receive 1 LOUD',
  ]);
  expect(har).not.toContain('made-up');
  for (const output of [whole, curl, script]) expect(output).toContain('Bearer made-up-token');
  expect(curl).toContain("curl 'https://shop.test/login'");
  expect(curl).toContain(`'{"user":"ann"}'`);
  expect(script).toContain('fetch("https://shop.test/login"');
});

test('view serves a released capture', async () => {
  const { get, ask } = await viewCapture();
  expect((await get('/api/flows')).rows.map(outline)).toEqual(FLOWS);
  expect((await get('/api/flows/4')).response.trailers).toEqual(GRPC_TRAILERS);
  expect(await (await ask('GET', '/api/flows/12/response/download')).text()).toBe('squeezed text');
  const totals = await Promise.all(
    [4, 5, 6, 7, 8].map(async (id) => (await get(`/api/flows/${id}/messages`)).total),
  );
  expect(totals).toEqual([2, 2, 8, 2, 0]);
});
