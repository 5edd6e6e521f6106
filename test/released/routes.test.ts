import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { startCli } from '../support/cli.js';
import { httpOrigin } from '../support/proxy.js';
import { wsPair } from '../support/websocket.js';
import { apiOf, base64, including, NUMBER, STRING, text, viewCapture } from './support.js';

const PROBLEM = { error: STRING };
const OFF = { filter: '', requests: false, responses: false, messages: false };
const LOGIN = {
  id: 2,
  kind: 'http',
  method: 'POST',
  url: 'https://shop.test/login',
  host: 'shop.test',
  path: '/login',
  status: 201,
  contentType: 'application/json',
  size: 27,
  startedAt: NUMBER,
  duration: NUMBER,
  timings: { connect: NUMBER, tls: NUMBER, send: NUMBER, wait: NUMBER, receive: NUMBER, plugins: NUMBER },
  editedBy: [],
  mocked: false,
  passthrough: false,
  error: null,
};

const content = (line) => ({
  name: STRING,
  syntax: 'text',
  lines: [line],
  truncated: false,
  size: line.length,
  notes: [],
});
const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 20 });

async function startLive(args = []) {
  const cli = await startCli(['--json', ...args]);
  const { web, capture } = await cli.object({ type: 'listening' });
  const api = apiOf(web);
  /** Waits for the one thing that is paused at this stage. */
  async function paused(stage) {
    await eventually(() => api.get('/api/paused')).toMatchObject([{ stage, loading: false }]);
    return (await api.get('/api/paused'))[0];
  }
  return { cli, capture, paused, ...api };
}

test('flows are listed, filtered, sorted and paged', async () => {
  const { get, file, origin, ask } = await viewCapture();
  expect(await get('/api/info')).toMatchObject({ version: STRING, file });
  expect(await get('/api/flows?offset=1&limit=1')).toMatchObject({
    total: 12,
    offset: 1,
    rows: [LOGIN],
    lastId: 12,
    progress: 1,
    warnings: [],
  });
  const ids = async (query) => (await get(`/api/flows?${query}`)).rows.map(({ id }) => id);
  expect(await ids('offset=-2')).toEqual([11, 12]);
  expect(await ids('filter=~d+shop.test&and=~m+GET&after=5')).toEqual([9, 12]);
  expect(await ids('sort=status&order=desc&limit=2')).toEqual([11, 9]);
  for (const sort of ['id', 'method', 'status', 'host', 'path', 'type', 'size', 'duration'])
    expect(await ids(`sort=${sort}&order=asc`)).toHaveLength(12);

  expect(await get('/api/flows?filter=~c+(', 400)).toMatchObject({ ...PROBLEM, column: NUMBER });
  expect(await get('/api/flows/99', 404)).toMatchObject(PROBLEM);
  const stranger = await fetch(`${origin}/api/flows`);
  expect([stranger.status, await stranger.json()]).toMatchObject([401, PROBLEM]);
  const page = await ask('GET', '/');
  expect([page.status, page.headers.get('content-type')]).toEqual([
    200,
    expect.stringContaining('text/html'),
  ]);
});

test('a flow is given with its heads, bodies, draft and code', async () => {
  const { get, ask } = await viewCapture();
  const body = (size) => ({ size, contentType: 'application/json', complete: true });
  const login = await get('/api/flows/2');
  expect(login).toMatchObject({
    ...LOGIN,
    request: {
      line: 'POST /login HTTP/1.1',
      method: 'POST',
      url: LOGIN.url,
      httpVersion: '1.1',
      headers: including(['Cookie', 'theme=dark']),
      trailers: [],
      query: [],
      cookies: [['theme', 'dark']],
      body: body(14),
    },
    response: {
      line: 'HTTP/1.1 201 Created',
      status: 201,
      reason: 'Created',
      headers: including(['Content-Type', 'application/json']),
      trailers: [],
      cookies: [{ name: 'sid', value: 'made-up-cookie', attributes: 'Path=/' }],
      body: body(27),
    },
    originalRequest: null,
    originalResponse: null,
    notes: [],
    tokens: [],
    hasMessages: false,
  });
  expect(login.connection[0]).toMatchObject({ title: STRING, facts: including([STRING, STRING]) });
  expect((await get('/api/flows/1')).request.query).toEqual([['q', 'a b']]);
  expect((await get('/api/flows/11')).error).toMatchObject({
    code: 'connection-refused',
    blame: 'origin',
    message: STRING,
    hint: STRING,
  });

  const parts = {
    request: 'new request',
    response: 'new response',
    originalRequest: 'old request',
    originalResponse: 'old response',
  };
  for (const [part, line] of Object.entries(parts)) {
    expect(await get(`/api/flows/10/${part}`)).toMatchObject(content(line));
    const download = await ask('GET', `/api/flows/10/${part}/download`);
    expect([download.status, await download.text()]).toEqual([200, line]);
    expect(download.headers.get('content-disposition')).toMatch(/^attachment/);
  }
  expect(await get('/api/flows/2/request?mode=pretty')).toMatchObject({
    name: 'JSON',
    syntax: 'json',
    lines: ['{', '  "user": "ann"', '}'],
  });
  expect((await get('/api/flows/2/request?mode=raw')).lines).toEqual(['{"user":"ann"}']);
  expect(await get('/api/flows/2/request?mode=hex')).toMatchObject({
    syntax: 'hex',
    lines: [expect.stringContaining('7b22 7573')],
  });

  expect(await get('/api/flows/10/draft')).toMatchObject({
    method: 'PUT',
    url: 'http://shop.test/edit',
    headers: expect.any(Array),
    body: text('old request'),
  });
  for (const [format, start] of [
    ['curl', 'curl '],
    ['fetch', 'fetch('],
    ['mock', 'reply('],
  ])
    expect(await get(`/api/flows/2/code?format=${format}`)).toMatchObject({
      filename: STRING,
      text: expect.stringContaining(start),
    });
});

test('messages are listed, searched, paged and given one by one', async () => {
  const { get } = await viewCapture();
  const all = await get('/api/flows/6/messages');
  expect(all).toMatchObject({ cursor: NUMBER, more: false, total: 8 });
  const edited = all.rows[4];
  expect(edited).toMatchObject({
    id: NUMBER,
    at: NUMBER,
    from: 'client',
    type: 'text',
    size: 4,
    preview: 'LOUD',
    action: 'edited',
    plugins: ['editor'],
    event: null,
    note: null,
  });
  const rows = async (query) => (await get(`/api/flows/6/messages?${query}`)).rows;
  expect(await rows('search=loud&from=client')).toEqual([edited]);
  expect(await rows(`after=${edited.id}&limit=1`)).toEqual([all.rows[5]]);
  expect(await rows(`before=${edited.id}&limit=1`)).toEqual([all.rows[3]]);
  expect((await get('/api/flows/5/messages')).rows[0]).toMatchObject({
    type: 'event',
    event: { name: 'tick', id: '1' },
  });
  expect(await get(`/api/flows/6/messages/${edited.id}?mode=raw`)).toMatchObject({
    ...content('LOUD'),
    data: text('LOUD'),
    original: content('quiet'),
  });
  expect(await get(`/api/flows/6/messages/${all.rows[2].id}`)).toMatchObject({
    data: base64('AAEC/w=='),
    original: null,
  });
});

test('a HAR is exported, redacted unless asked, and can be opened again', async () => {
  const { get, json } = await viewCapture();
  const har = await get('/api/har?filter=~d+shop.test&and=~m+POST&after=1');
  expect(har.log).toMatchObject({ version: '1.2', entries: [{ request: { url: LOGIN.url } }] });
  expect(JSON.stringify(har)).not.toContain('made-up-token');
  expect(JSON.stringify(await get('/api/har?keepSecrets=1'))).toContain('made-up-token');
  const opened = await json('POST', '/api/files?name=login.har', har);
  expect(opened).toMatchObject({ file: NUMBER, name: 'login.har' });
  expect(await get(`/api/flows?file=${opened.file}`)).toMatchObject({ total: 1, rows: [{ url: LOGIN.url }] });
});

test('a running proxy tells of itself, and sends requests and messages', async () => {
  const origin = await httpOrigin((request, response) => request.pipe(response));
  const { cli, capture, get, json, ask } = await startLive();
  expect(await get('/api/info')).toMatchObject({
    version: STRING,
    proxy: { url: cli.url, caPath: cli.caPath, curl: STRING },
    file: capture,
  });
  const jwt = ['{"alg":"none"}', '{"sub":"ann"}', 'signature'].map((part) =>
    Buffer.from(part).toString('base64url'),
  );
  const headers = [['Authorization', `Bearer ${jwt.join('.')}`]];
  const draft = { method: 'POST', url: `${origin}/sent`, headers, body: text('hello') };
  expect(await json('POST', '/api/send', draft)).toMatchObject({ id: 1 });
  await eventually(async () => (await ask('GET', '/api/flows/1/response')).json()).toMatchObject({
    lines: ['hello'],
  });
  expect((await get('/api/flows/1')).tokens).toMatchObject([
    { source: STRING, text: expect.stringContaining('ann') },
  ]);
  expect(await json('POST', '/api/send', {}, 400)).toMatchObject(PROBLEM);

  const { client, server } = await wsPair({ proxy: cli });
  const toClient = { to: 'client', type: 'text', ...text('hi') };
  await json('POST', '/api/flows/2/messages', toClient);
  await json('POST', '/api/flows/2/messages', { to: 'server', type: 'binary', ...base64('AP8=') });
  expect([await client.take(1), await server.take(1)]).toEqual([['hi'], [Buffer.of(0, 255)]]);
  expect(await json('POST', '/api/flows/1/messages', toClient, 409)).toMatchObject(PROBLEM);
});

test('a breakpoint pauses requests, responses and messages, to be resumed or aborted', async () => {
  const origin = await httpOrigin((request, response) => request.pipe(response));
  const { cli, get, json, paused, ...api } = await startLive();
  expect(await get('/api/breakpoint')).toMatchObject(OFF);
  const breakpoint = { filter: '~u /held', requests: true, responses: true, messages: false };
  expect(await json('PUT', '/api/breakpoint', breakpoint)).toMatchObject(breakpoint);

  const url = `${origin}/held`;
  const answer = cli.request(url, { method: 'POST', headers: { 'X-Side': 'client' }, body: 'old' });
  const first = await paused('request');
  expect(first).toMatchObject({ id: NUMBER, flow: 1, method: 'POST', url, since: NUMBER, clientLeft: false });
  const events = new WebSocket(`${api.origin.replace('http', 'ws')}/api/events`, { headers: api.headers });
  onTestFinished(() => events.terminate());
  expect(JSON.parse((await once(events, 'message'))[0])).toMatchObject({ paused: [first], breakpoint });

  const { request } = await get(`/api/paused/${first.id}`);
  expect(request).toMatchObject({
    method: 'POST',
    url,
    headers: including(['X-Side', 'client']),
    body: text('old'),
  });
  await json('POST', `/api/paused/${first.id}/resume`, { request: { ...request, body: text('new') } });
  const second = await paused('response');
  const { response } = await get(`/api/paused/${second.id}`);
  expect(response).toMatchObject({ status: 200, headers: including([STRING, STRING]), body: text('new') });
  await json('POST', `/api/paused/${second.id}/resume`, { response: { ...response, status: 202 } });
  expect(await answer).toMatchObject({ status: 202, text: 'new' });

  const aborted = cli.request(url);
  await json('POST', `/api/paused/${(await paused('request')).id}/abort`);
  expect((await aborted).status).toBe(502);
  expect(await get(`/api/paused/${first.id}`, 404)).toMatchObject(PROBLEM);

  await json('PUT', '/api/breakpoint', { ...OFF, messages: true });
  const { client, server } = await wsPair({ proxy: cli });
  client.send('hi');
  const third = await paused('message');
  expect(await get(`/api/paused/${third.id}`)).toMatchObject({
    message: { to: 'server', type: 'text', ...text('hi') },
  });
  await json('POST', `/api/paused/${third.id}/resume`, {});
  expect(await server.take(1)).toEqual(['hi']);
});
