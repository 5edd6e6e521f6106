import { EventEmitter, once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { SetupError } from '../../src/base/errors.js';
import { FilterError } from '../../src/filter/filter-error.js';
import { Breakpoints } from '../../src/inspector/server/breakpoints.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { wsPair } from '../support/websocket.js';
import { rawOrigin } from '../support/wire.js';

const OFF = { filter: '', requests: false, responses: false, messages: false };
const text = (content) => ({ encoding: 'text', content });

async function pausing(setting) {
  const changes = new EventEmitter();
  const breakpoints = new Breakpoints(() => changes.emit('change'));
  breakpoints.set({ ...OFF, ...setting });
  const proxy = await testProxy({ plugins: [breakpoints.plugin] });
  async function paused(wanted = ({ loading }) => !loading) {
    while (!breakpoints.list().some(wanted)) await once(changes, 'change');
    const shown = breakpoints.list().find(wanted);
    return { ...shown, draft: structuredClone(breakpoints.draft(shown.id)) };
  }
  return { breakpoints, proxy, paused };
}

function echo() {
  return httpOrigin(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    response.end(
      JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body }),
    );
  });
}

test('a draft that is resumed as it came leaves both directions byte for byte', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true, responses: true });
  const origin = await rawOrigin();
  const client = await proxy.tunnel(origin.authority);
  const request = `POST /a HTTP/1.1\r\nhost:  ${origin.authority}\r\nX-A:caf\xe9\r\nX-A: caf\xe9\r\nTransfer-Encoding: chunked\r\n\r\n2;x\r\nhi\r\n0\r\n\r\n`;
  await client.write(request);
  const first = await paused();
  expect(first.draft.request.body).toEqual(text('hi'));
  breakpoints.resume(first.id, first.draft);
  const server = await origin.accept();
  expect(await server.read(request.length)).toBe(request);

  const zipped = gzipSync('hello').toString('latin1');
  const response = `HTTP/1.1 200 Fine\r\nContent-Encoding: gzip\r\nContent-Length: ${zipped.length}\r\n\r\n${zipped}`;
  await server.write(response);
  const second = await paused();
  expect(second.draft.response.body).toEqual(text('hello'));
  breakpoints.resume(second.id, second.draft);
  expect(await client.read(response.length)).toBe(response);
  expect((await proxy.flow()).editedBy).toEqual([]);
});

test('edits reach the origin and the client, with Host and length made to agree', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true, responses: true });
  const other = await echo();
  const answer = proxy.request(`${await echo()}/a`, { method: 'POST', body: 'old' });
  const { id, draft } = await paused();
  const headers = [...draft.request.headers, ['X-New', 'é']];
  breakpoints.resume(id, { request: { method: 'PUT', url: `${other}/b`, headers, body: text('longer') } });
  const second = await paused();
  expect(JSON.parse(second.draft.response.body.content)).toMatchObject({
    ...{ method: 'PUT', url: '/b', body: 'longer' },
    headers: { host: new URL(other).host, 'content-length': '6' },
  });
  breakpoints.resume(second.id, { response: { ...second.draft.response, status: 418, body: text('tea') } });
  expect(await answer).toMatchObject({ status: 418, text: 'tea' });
  expect((await proxy.flow()).editedBy).toEqual(['breakpoint']);
});

test('an invalid edit changes nothing and leaves it paused, and a false length is not sent', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true });
  const answer = proxy.request(await echo(), { method: 'POST', body: 'old' });
  const { id, draft } = await paused();
  const bad = [
    { url: 'nowhere' },
    { method: 'A B' },
    { headers: [['A b', '1']] },
    { headers: [['A', '1\r\nB: 2']] },
    { body: { encoding: 'base64', content: '!' } },
  ];
  for (const edit of bad) {
    const request = { ...draft.request, method: 'PUT', body: text('new'), ...edit };
    expect(() => breakpoints.resume(id, { request })).toThrow(SetupError);
  }
  expect(() => breakpoints.resume(id, { response: { status: 200, headers: [] } })).toThrow('is a request');
  expect(breakpoints.draft(id)).toEqual(draft);
  const headers = draft.request.headers.map(([name, value]) => [name, /length/i.test(name) ? '99' : value]);
  breakpoints.resume(id, { request: { ...draft.request, headers } });
  expect(JSON.parse((await answer).text)).toMatchObject({ method: 'POST', body: 'old' });
  expect(breakpoints.resume(id, {})).toBe(false);
});

test.each([
  ['~q', 'request'],
  ['~s', 'response'],
  ['~c 200', 'response'],
  ['~q & ~bq needle', 'request'],
  ['~bs needle', 'response'],
])('%s pauses only the %s', async (filter, stage) => {
  const { breakpoints, proxy, paused } = await pausing({ filter, requests: true, responses: true });
  const answer = proxy.request(await echo(), { method: 'POST', body: `${'x'.repeat(200_000)}needle` });
  const shown = await paused();
  expect(shown.stage).toBe(stage);
  breakpoints.resume(shown.id, {});
  expect((await answer).status).toBe(200);
});

test('a bad filter leaves the breakpoint as it was, and turning it off lets all go on', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true });
  const answer = proxy.request(await echo());
  await paused();
  expect(() => breakpoints.set({ ...OFF, filter: '~nope' })).toThrow(FilterError);
  expect(breakpoints.active).toBe(true);
  breakpoints.set(OFF);
  expect((await answer).status).toBe(200);
});

test('an aborted request never reaches the origin', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true });
  const origin = await rawOrigin();
  const answer = proxy.request(origin.url);
  breakpoints.abort((await paused()).id);
  expect((await answer).status).toBe(502);
  expect((await proxy.flow()).error.code).toBe('aborted');
  expect(origin.connections).toEqual([]);
});

test('a pause shows while its body arrives, and an event stream is never waited for', async () => {
  const { breakpoints, proxy, paused } = await pausing({ responses: true });
  const origin = await rawOrigin();
  for (const [type, loading] of [
    ['text/plain', true],
    ['text/event-stream', false],
  ]) {
    const client = await proxy.connect();
    await client.write(`GET ${origin.url}/ HTTP/1.1\r\nHost: a\r\n\r\n`);
    await (await origin.accept()).write(`HTTP/1.1 200 OK\r\nContent-Type: ${type}\r\n\r\ndata: 1\n\n`);
    const shown = await paused(() => true);
    expect(shown).toMatchObject({ loading, draft: { response: { body: null } } });
    breakpoints.resume(shown.id, shown.draft);
    expect(await client.read('data: 1')).toContain(type);
  }
});

test('a pause says that its client has left, and only the latest hundred such stay', async () => {
  const { breakpoints, proxy, paused } = await pausing({ requests: true });
  const { url } = await rawOrigin();
  const ask = async (count) => {
    const client = await proxy.connect();
    await client.write(`GET ${url}/ HTTP/1.1\r\nHost: a\r\n\r\n`);
    await paused(({ id }) => id === count);
    return client.socket;
  };
  (await ask(1)).end();
  breakpoints.abort((await paused(({ clientLeft }) => clientLeft)).id);
  for (let count = 2; count <= 103; count++) (await ask(count)).resetAndDestroy();
  await paused(({ id, clientLeft }) => id === 103 && clientLeft);
  expect(breakpoints.list()).toHaveLength(100);
});

test('messages that match are edited or dropped, and keep their order', async () => {
  const { breakpoints, proxy, paused } = await pausing({ filter: '~b stop', messages: true });
  const { client, server } = await wsPair({ proxy });
  for (const data of ['go', 'stop 1', 'stop 2', Buffer.from('stop\xff', 'latin1'), 'end']) client.send(data);
  const first = await paused();
  expect(first.draft.message).toEqual({ to: 'server', type: 'text', ...text('stop 1') });
  breakpoints.resume(first.id, { message: { ...first.draft.message, content: 'new' } });
  breakpoints.abort((await paused()).id);
  const third = await paused();
  breakpoints.resume(third.id, third.draft);
  expect(await server.take(4)).toEqual(['go', 'new', Buffer.from('stop\xff', 'latin1'), 'end']);
});

test.each(['client', 'server'])(
  'a paused message from the %s says that the client has left',
  async (from) => {
    const { proxy, paused } = await pausing({ messages: true });
    const pair = await wsPair({ proxy });
    pair[from].send('hello');
    await paused();
    pair.client.terminate();
    expect(await paused(({ clientLeft }) => clientLeft)).toMatchObject({ stage: 'message' });
  },
);
