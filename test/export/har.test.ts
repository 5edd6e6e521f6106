import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StoredTransfer } from '../../src/capture/stored-flow.js';
import { harChunks } from '../../src/export/har/har.js';
import { Failure } from '../../src/flow/failure.js';
import { makeFlow, makeMessage } from '../support/flows.js';
import { flowsIn, parseHar, validLog } from '../support/har.js';
import { assertProperty } from '../support/property.js';

async function exported(flows, { messages = [], keepSecrets = true, ...options } = {}) {
  const result = { text: '' };
  const onEnd = (remarks) => Object.assign(result, { remarks });
  const source = { messages: () => messages, flow: (id) => flows.find((each) => each.id === id) };
  for await (const chunk of harChunks(flows, source, { keepSecrets, onEnd, ...options })) {
    result.text += chunk;
  }
  const archive = await parseHar(result.text);
  return { ...result, ...validLog(result.text), archive, back: flowsIn(archive) };
}

test('no flows make a valid file, and raw tunnels are counted and left out', async () => {
  const { entries, remarks } = await exported([makeFlow({ url: 'tls://a.test:443' })]);
  expect([entries, remarks[0]]).toEqual([[], 'Left out 1 raw tunnel, which a HAR cannot hold.']);
});

test('an entry has its page, cookies, query, form, decoded content and timings', async () => {
  const flow = makeFlow({
    method: 'POST',
    url: 'https://a.test/p?q=a+b&q=2',
    headers: { Cookie: 'a=1; b=2', 'Content-Type': 'application/x-www-form-urlencoded' },
    body: 'n=%C3%A9',
    response: {
      headers: {
        'Content-Encoding': 'gzip',
        'Set-Cookie': 's=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT; Secure',
      },
      body: gzipSync('hello'),
    },
    duration: 50,
    timings: { connect: 10, tls: 20, wait: 15 },
  });
  const { pages, entries, back } = await exported([flow, flow]);
  expect(entries[1]).toMatchObject({
    pageref: pages[0].id,
    time: 50,
    timings: { blocked: 5, dns: -1, connect: 30, ssl: 20, send: 0, wait: 15, receive: 0 },
    request: {
      cookies: [{ name: 'a', value: '1' }, { name: 'b' }],
      queryString: [{ name: 'q', value: 'a b' }, { value: '2' }],
      postData: { text: 'n=%C3%A9', params: [{ name: 'n', value: 'é' }] },
    },
    response: {
      cookies: [{ name: 's', expires: '2031-01-01T00:00:00.000Z', secure: true, httpOnly: false }],
      content: { text: 'hello', size: 5 },
    },
  });
  expect(back[0]).toMatchObject({ startedAt: flow.startedAt, duration: 50, timings: flow.timings });
});

test('any body comes back byte for byte', async () => {
  const types = fc.constantFrom(
    'image/png',
    'text/plain',
    'text/html; charset=shift_jis',
    'text/plain; charset=utf-16',
  );
  const texts = fc.tuple(fc.constantFrom('', '\ufeff'), fc.string({ unit: 'binary' }));
  const bodies = fc
    .oneof(
      fc.uint8Array(),
      texts.map((parts) => parts.join('')),
    )
    .map((each) => Buffer.from(each));
  await assertProperty(
    fc.asyncProperty(types, bodies, async (type, body) => {
      const content = { headers: { 'Content-Type': type }, body };
      const { back } = await exported([makeFlow({ method: 'POST', ...content, response: content })]);
      expect([await back[0].request.body.bytes(), await back[0].response.body.bytes()]).toEqual([body, body]);
    }),
  );
});

test('a request whose text is as long in UTF-8 as in its charset comes back in its charset', async () => {
  const body = Buffer.from('Привет', 'utf16le');
  const headers = { 'Content-Type': 'text/plain; charset=utf-16' };
  const { back } = await exported([makeFlow({ method: 'POST', headers, body })]);
  expect(await back[0].request.body.bytes()).toEqual(body);
});

test('failed and open flows, and cut bodies, come back as that', async () => {
  const body = new StoredTransfer({ size: 2048, whole: false, state: 'done', load: () => Buffer.from('ab') });
  const { entries, back } = await exported([
    makeFlow({ error: new Failure('origin-timeout', 'too slow'), duration: 1 }),
    makeFlow(),
    makeFlow({ response: { body }, duration: 1 }),
  ]);
  expect(entries[0].response).toMatchObject({ status: 0, _error: 'too slow' });
  expect(back[0].error).toMatchObject({ code: 'origin-timeout', message: 'too slow' });
  expect(back[1]).toMatchObject({ ended: false, error: undefined });
  expect(entries[2].response.content.comment).toBe('cut: the first 2 B of 2 KiB');
  expect(back[2].response.body.snapshot()).toEqual({
    bytes: body.kept(),
    note: 'cut: the first 2 B of 2 KiB',
  });
});

test('WebSocket messages are written as Chrome writes them, and read back', async () => {
  const messages = [
    makeMessage('client', 'hi', { at: 1500 }),
    makeMessage('server', [0, 255], { at: 2000 }),
    makeMessage('server', '', { at: 2500, type: 'ping' }),
    makeMessage('client', 'never sent', { at: 3000, action: 'dropped' }),
  ];
  const flow = makeFlow({ kind: 'websocket', response: { status: 101 } });
  const { entries, archive, back } = await exported([flow, flow], { messages });
  expect(entries[0]).toMatchObject({ _resourceType: 'websocket', request: { url: 'wss://example.test/' } });
  expect(entries[0]._webSocketMessages).toEqual([
    { type: 'send', time: 1.5, opcode: 1, data: 'hi' },
    { type: 'receive', time: 2, opcode: 2, data: 'AP8=' },
  ]);
  expect([...archive.messages(back[1])]).toMatchObject(messages.slice(0, 2));
});

test('messages are read only as the output is taken', async () => {
  let made = 0;
  function* messages() {
    for (; made < 1000; made++) yield makeMessage('client', 'hi', { at: 0 });
  }
  const chunks = harChunks([makeFlow({ kind: 'websocket' })], { messages }, { keepSecrets: true });
  for (let taken = 0; taken < 5; taken++) await chunks.next();
  expect(made).toBeLessThan(10);
});

test('secrets are hidden in every copy, and each counts once', async () => {
  const upload =
    '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\nhush-1\r\n--b\r\n\r\n\0\xff\r\n--b--';
  const flow = makeFlow({
    kind: 'websocket',
    url: 'https://a.test/?token=hush-2',
    headers: { Cookie: 'a=hush-3', 'Content-Type': 'multipart/form-data; boundary=b' },
    body: Buffer.from(upload, 'latin1'),
    response: {
      headers: { Location: '/#access_token=hush-4', 'Set-Cookie': 'b=hush-5', 'Content-Encoding': 'gzip' },
      body: gzipSync(Buffer.from('\ufeff{"secret":"hush-6"}', 'utf16le')),
    },
    error: new Failure('plugin-error', 'hush-3 is no good'),
  });
  flow.response.headers.set('Content-Type', 'application/json');
  const messages = [makeMessage('client', Buffer.from('{"token":"hush-7"}'), { at: 0 })];
  const { text, remarks, back, archive } = await exported([flow], { messages, keepSecrets: false });
  expect(text).not.toContain('hush');
  expect((await back[0].request.body.bytes()).toString('latin1')).toBe(upload.replace('hush-1', 'REDACTED'));
  expect(await back[0].response.body.json()).toEqual({ secret: 'REDACTED' });
  expect(String([...archive.messages(back[0])][0].data)).toBe('{"token":"REDACTED"}');
  expect(remarks[0]).toMatch(/^Redacted 7 secrets in 1 flow, in 8 places: /);
});

test('an error page does not give away the secret that its error quotes', async () => {
  const flow = makeFlow({
    headers: { 'X-API-Key': 'hush-1' },
    response: { status: 502, body: 'hush-1 is no good' },
    error: new Failure('plugin-error', 'hush-1 is no good'),
  });
  const { entries } = await exported([flow], { keepSecrets: false });
  expect(entries[0].response.content.text).toBe('REDACTED is no good');
});

test('a secret keeps its number from flow to flow, also before it is known for one, and the rest is reported', async () => {
  const flows = [
    makeFlow({ id: 1, url: 'https://a.test/reset/hush%2F01', response: { body: '{"echo":"hush-02"}' } }),
    makeFlow({ id: 2, headers: { Authorization: 'Bearer hush-02' }, body: '{"token":"hush\\/01"}' }),
    makeFlow({ id: 3, response: { body: Buffer.of(0, 1, 2, 255) } }),
  ];
  const { entries, remarks, comment } = await exported(flows, { keepSecrets: false, numberSecrets: true });
  expect([entries[0].request.url, entries[0].response.content.text]).toEqual([
    'https://a.test/reset/REDACTED-1',
    '{"echo":"REDACTED-2"}',
  ]);
  expect([entries[1].request.postData.text, entries[1].request.headers[0].value]).toEqual([
    '{"token":"REDACTED-1"}',
    'Bearer REDACTED-2',
  ]);
  expect(remarks).toEqual([
    'Redacted 2 secrets in 3 flows, in 4 places: token (1), Authorization (1).',
    expect.stringContaining('content in flow 3.'),
  ]);
  expect(comment).toContain('content in flow 3.');
});

test('a Content-Encoding that is no coding is renamed for other tools, and neither hides secrets nor is lost', async () => {
  const response = { headers: { 'Content-Encoding': 'utf-8' }, body: '{"token":"hush-01"}' };
  const { entries, back } = await exported([makeFlow({ response })], { keepSecrets: false });
  expect(entries[0].response).toMatchObject({
    headers: [{ name: 'X-Original-Content-Encoding' }],
    content: { text: '{"token":"REDACTED"}' },
  });
  expect([...back[0].response.headers]).toEqual([['Content-Encoding', 'utf-8']]);
});
