import { rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { mapLocal, mapRemote } from '../../src/index.js';
import { compileRule } from '../../src/rules/compile.js';
import { RuleFiles } from '../../src/rules/files.js';
import * as rule from '../../src/rules/rule.js';
import { folderWith } from '../support/project.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { wsPair } from '../support/websocket.js';
import { answering, replacing, ruleRig, VERSIONS } from './support.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const post = (value) => ({ method: 'POST', headers: JSON_TYPE, body: JSON.stringify(value) });

describe.each(VERSIONS)('over HTTP/%s', (version) => {
  test('reply answers with text, JSON, bytes or a file, and the origin is not asked', async () => {
    const folder = folderWith({ 'a.css': 'a{}' });
    const { send, seen, flow } = await ruleRig(version, [
      { name: 'down', match: '~u /json', reply: { status: 500, json: { error: null } } },
      {
        match: '~u /text',
        reply: { headers: { 'Content-Type': 'text/html', 'Set-Cookie': ['a=1', 'b=2'] }, body: 'é' },
      },
      { match: '~u /bytes', reply: { base64: 'AP8=' } },
      { match: '~u /file', reply: { status: 404, file: `${folder}/a.css` } },
      { reply: { status: 204 } },
    ]);
    expect(await send('/json')).toMatchObject({ status: 500, text: '{"error":null}', headers: JSON_TYPE });
    expect(await send('/text')).toMatchObject({
      text: 'é',
      headers: { 'content-type': 'text/html; charset=utf-8', 'set-cookie': ['a=1', 'b=2'] },
    });
    expect((await send('/bytes')).bytes).toEqual(Buffer.of(0, 255));
    expect(await send('/file')).toMatchObject({
      status: 404,
      text: 'a{}',
      headers: { 'content-type': 'text/css' },
    });
    expect([(await send('/', post({}))).status, seen]).toEqual([204, []]);
    expect(await flow()).toMatchObject({ mocked: true, editedBy: ['down'] });
  });

  test('fail: reset breaks the exchange before the origin is asked', async () => {
    const { send, seen, flow } = await ruleRig(version, [{ name: 'cut', fail: 'reset', times: 1 }]);
    await expect(send()).rejects.toThrow(/ECONNRESET|NGHTTP2_INTERNAL_ERROR/);
    expect(await flow()).toMatchObject({
      error: { code: 'broken-by-rule' },
      editedBy: ['cut'],
      response: undefined,
    });
    expect([(await send()).text, seen.length]).toEqual(['live', 1]);
  });

  test.each([
    ['a length', { 'content-length': 1e6 }, Buffer.alloc(1e6)],
    ['no length', {}, 'abcdef'],
    ['one byte', { 'content-length': 1 }, 'a'],
    ['no body', { 'content-length': 0 }, ''],
  ])('fail: truncate gives a broken transfer for a response with %s', async (_, headers, body) => {
    const { send, flow } = await ruleRig(version, [{ fail: 'truncate' }], answering(headers, body));
    await expect(send()).rejects.toThrow();
    const { error, response } = await flow();
    expect([error.code, response?.body.transfer.size ?? 0]).toEqual([
      'broken-by-rule',
      Math.floor(body.length / 2),
    ]);
  });

  test('fail: hang answers nothing, and holds up no other request', async () => {
    const { send, rules, started, flows, close } = await ruleRig(version, [
      { match: '~u /hang', fail: 'hang' },
    ]);
    send('/hang').catch(() => {});
    await expect.poll(() => rules.list()[0].hits).toBe(1);
    expect((await send()).text).toBe('live');
    expect([started, flows.map(({ id }) => id)]).toEqual([[1, 2], [2]]);
    await close();
    expect(flows[1]).toMatchObject({ editedBy: ['fail'], response: undefined });
  });

  test('replace edits a request and a compressed response, with groups', async () => {
    const rules = [replacing('b(\\d)', '$1$$$2', 'request'), replacing('(?<word>li)ve', '$<word>d $&')];
    const { send, seen } = await ruleRig(
      version,
      rules,
      answering({ 'content-encoding': 'gzip' }, gzipSync('live')),
    );
    expect((await send('/', { method: 'POST', body: 'ab1' })).text).toBe('lid live');
    expect(seen[0].text).toBe('a1$$2');
  });

  test('patchJson changes only what it names', async () => {
    const body = '{ "id": 12345678901234567891, "a": 1.0, "b": { "c": "\\u00e9", "d": 2 } }\n';
    const { send } = await ruleRig(
      version,
      [{ patchJson: { b: { d: null, e: [1] } } }],
      answering(JSON_TYPE, body),
    );
    expect((await send()).text).toBe(body.replace('"d": 2', '"e": [1]'));
  });

  test('noCache and anticache have the origin send it all, and keep it out of caches', async () => {
    const cached = answering({ 'cache-control': 'max-age=99, immutable', expires: '0' }, 'live');
    const conditional = { 'if-none-match': '"1"', 'if-modified-since': 'Mon, 01 Jan 2024 00:00:00 GMT' };
    for (const [rules, anticache] of [
      [[{ noCache: true }], false],
      [[], true],
    ]) {
      const { send, seen } = await ruleRig(version, rules, cached, { anticache });
      const { headers } = await send('/', { headers: conditional });
      expect([headers['cache-control'], headers.expires]).toEqual(['no-store', undefined]);
      await send('/', { method: 'PUT', headers: conditional, body: 'a' });
      expect(seen.map((each) => each.headers['if-none-match'])).toEqual([undefined, '"1"']);
      expect(seen[0].headers['if-modified-since']).toBeUndefined();
    }
  });

  test('mapLocal serves ranges', async () => {
    const { send } = await ruleRig(version, [
      { mapLocal: { url: '/', path: `${folderWith({ a: '0123456789' })}/a` } },
    ]);
    const range = async (bytes, more) => {
      const { status, text, headers } = await send('/', { headers: { range: `bytes=${bytes}`, ...more } });
      return `${status} ${text} ${headers['content-range']}`;
    };
    expect(
      await Promise.all(
        ['2-4', '7-', '-2', '8-99', '10-', '-0', '4-2', '0-1,3-4'].map((each) => range(each)),
      ),
    ).toEqual([
      ...['206 234 bytes 2-4/10', '206 789 bytes 7-9/10', '206 89 bytes 8-9/10', '206 89 bytes 8-9/10'],
      ...['416  bytes */10', '416  bytes */10', '200 0123456789 undefined', '200 0123456789 undefined'],
    ]);
    expect(await range('2-4', { 'if-range': '"old"' })).toBe('200 0123456789 undefined');
  });
});

test('times counts flows, also when they come at once, and starts again when the rule is switched', async () => {
  const { send, rules, service } = await ruleRig('2', [{ times: 3, reply: { body: 'mock' } }]);
  const texts = (await Promise.all(Array.from({ length: 8 }, () => send()))).map(({ text }) => text);
  expect([texts.filter((text) => text === 'mock').length, rules.list()[0].hits]).toEqual([3, 3]);
  for (const enabled of [false, true]) await service.project.changeRule(1, { enabled });
  expect((await send()).text).toBe('mock');
});

test('chance is drawn once for each flow, and a miss uses up none of the times', () => {
  const draws = [0.9, 0.1, 0.25, 0.2, 0];
  vi.spyOn(Math, 'random').mockImplementation(() => draws.shift());
  onTestFinished(() => vi.restoreAllMocks());
  const compiled = compileRule({ chance: 0.25, times: 2, block: true }, new RuleFiles());
  expect([1, 2, 3, 4, 5].map((id) => compiled.claim({ id }))).toEqual([false, true, false, true, false]);
});

test('delays add up, and hold the response once the origin has been asked', async () => {
  const waits = [];
  const rules = [
    { delay: '1.5s' },
    { name: 'late', match: '~c 200', delay: 250 },
    { match: '~c 404', delay: '1h' },
  ];
  const { send, seen, flow } = await ruleRig('1.1', rules);
  vi.spyOn(rule, 'wait').mockImplementation(async (ms) => ms > 0 && waits.push([ms, seen.length]));
  onTestFinished(() => vi.restoreAllMocks());
  expect([(await send()).text, waits]).toEqual(['live', [[1750, 1]]]);
  expect((await flow()).editedBy).toEqual(['delay', 'late']);
});

describe('~op', () => {
  const resolve = ({ text }, response) => {
    const results = [JSON.parse(text || '{}')]
      .flat()
      .map(({ operationName }) => ({ data: operationName ?? 'live' }));
    response.writeHead(200, JSON_TYPE).end(JSON.stringify(text.startsWith('[') ? results : results[0]));
  };
  const batch = (...names) => post(names.map((operationName) => ({ operationName, query: '{a}' })));

  test('a mock of one operation does not answer the others', async () => {
    const { send } = await ruleRig('1.1', [{ match: '~op ^Me$', reply: { body: 'mock' } }], resolve);
    const mocked = async (...request) => (await send(...request)).text === 'mock';
    for (const request of [
      ['/', post({ operationName: 'Me', extensions: { persistedQuery: {} } })],
      ['/', post({ query: 'fragment F on A { a }\n# query No\nmutation Me($a: Int) { a }' })],
      ['/', { ...post(), headers: { 'content-type': 'application/graphql' }, body: 'query Me { a }' }],
      ['/?operationName=Me'],
      ['/?query=query+Me+%7Ba%7D'],
    ])
      expect(await mocked(...request)).toBe(true);
    for (const sent of [
      { operationName: 'Other', query: 'query Me { a } query Other { b }' },
      { query: '{ search(text: "} query Me") { a } }', variables: { operationName: 'Me' } },
      { query: 'Me' },
    ])
      expect(await mocked('/', post(sent))).toBe(false);
  });

  test('in a batch, each operation gets its own mock, patch or result', async () => {
    const rules = [
      { match: '~op A', reply: { json: { data: 'mock a' } } },
      { match: '~op B', patchJson: { extra: 1 } },
      { match: '~op C', reply: { json: { data: 'mock c' } } },
    ];
    const { send, seen } = await ruleRig('2', rules, resolve);
    const results = async (...names) => JSON.parse((await send('/', batch(...names))).text);
    expect(await results('D', 'A', 'B', 'C')).toEqual([
      { data: 'D' },
      { data: 'mock a' },
      { data: 'B', extra: 1 },
      { data: 'mock c' },
    ]);
    expect(await results('C', 'A', 'C')).toEqual([
      { data: 'mock c' },
      { data: 'mock a' },
      { data: 'mock c' },
    ]);
    expect(seen.map(({ text }) => text)).toEqual([batch('D', 'B').body]);
  });
});

describe('on a WebSocket', () => {
  test.each([false, true])(
    'messages are replaced and dropped, each under its rule (deflate: %s)',
    async (deflate) => {
      const rules = [
        { name: 'quiet', dropMessages: '^ping$|^\\xff', times: 2 },
        { name: 'price', match: '~bs price', ...replacing('\\d+', '0', 'messages') },
      ];
      const proxy = await testProxy({ rules });
      const { client, server } = await wsPair({ proxy, deflate, way: 'wss' });
      for (const data of ['ping', Buffer.of(255, 1), 'price 12', 'ping', Buffer.from('price 1\0')])
        server.send(data);
      client.send('price 34');
      expect(await client.take(3)).toEqual(['price 0', 'ping', Buffer.from('price 1\0')]);
      expect(await server.take(1)).toEqual(['price 34']);
      const acts = proxy.messages
        .filter(({ action }) => action)
        .map(({ action, plugins }) => `${action} ${plugins}`);
      expect(acts).toEqual(['dropped quiet', 'dropped quiet', 'edited price']);
      expect(proxy.rules.list().map(({ hits }) => hits)).toEqual([2, 1]);
    },
  );

  test.each(['reset', 'truncate'])(
    'fail: %s ends it after its handshake, without a close frame',
    async (fail) => {
      const { proxy, client, server } = await wsPair({ proxy: await testProxy({ rules: [{ fail }] }) });
      expect([(await client.closed)[0], await client.take(1)]).toEqual([1006, []]);
      await server.closed;
      expect(await proxy.flow()).toMatchObject({ kind: 'websocket', error: { code: 'broken-by-rule' } });
    },
  );

  test('fail: hang lets messages cross until its delay is over, and none after', async () => {
    let elapse = () => {};
    vi.spyOn(rule, 'wait').mockImplementation(async (ms) => {
      if (ms === 0) return;
      await new Promise((resolve) => {
        elapse = resolve;
      });
    });
    onTestFinished(() => vi.restoreAllMocks());
    const { proxy, client, server } = await wsPair({
      proxy: await testProxy({ rules: [{ fail: 'hang', delay: '5s' }] }),
    });
    client.send('one');
    expect(await server.take(1)).toEqual(['one']);
    elapse();
    await new Promise(setImmediate);
    client.send('two', () => client.terminate());
    expect(await server.take(1)).toEqual([]);
    expect((await proxy.flow()).error.code).toBe('broken-by-rule');
  });

  test.each(['ws://localhost:\\d+/chat', 'http://localhost:\\d+/chat'])(
    'map-remote matches it as %s',
    async (url) => {
      const target = await httpOrigin((request, response) => response.end(`moved to ${request.url}`));
      const { request } = await testProxy({
        plugins: [mapRemote(`|${url}|${target.replace('http', 'ws')}/b`)],
      });
      const headers = { Connection: 'Upgrade', Upgrade: 'websocket' };
      expect((await request('http://localhost:9/chat', { headers })).text).toBe('moved to /b');
    },
  );
});

test('replace in messages edits the data of events, until the rule is taken out', async () => {
  let stream = null;
  const origin = await httpOrigin((_, response) => {
    stream = response.setHeader('Content-Type', 'text/event-stream');
    stream.write('event: live\r\n: live\r\ndata:live\r\ndata: b\r\nid: live\r\n\r\n');
  });
  const proxy = await testProxy();
  const added = await proxy.rules.add(replacing('live\\nb', 'x\n y\nz', 'messages'));
  const wire = await proxy.connect();
  await wire.write(`GET ${origin}/ HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await wire.head();
  expect(await wire.read('\r\n\r\n')).toContain(
    'event: live\r\n: live\r\ndata:x\r\ndata:  y\r\ndata: z\r\nid: live\r\n\r\n',
  );
  await added.remove();
  stream.write('data: live\ndata: b\n\n');
  expect(await wire.read('b\n\n')).toContain('data: live');
});

test('map-local finds a file whose group took in the query', async () => {
  const { request } = await testProxy({
    plugins: [mapLocal(`|/s/(.*)|${folderWith({ 'a.js': 'A', 'b.js_v=2': 'B2', 'b.js': 'B' })}`)],
  });
  const texts = ['a.js?v=2', 'a.js?to=../b', 'b.js?v=2'].map(
    async (name) => (await request(`http://localhost/s/${name}`)).text,
  );
  expect(await Promise.all(texts)).toEqual(['A', 'A', 'B2']);
});

describe('mapRemote', () => {
  async function mapped(url, path = '/', answer = (_, response) => response.end(), more = []) {
    const target = await httpOrigin(answer);
    return {
      target,
      ...(await testProxy({ rules: [{ name: 'local', mapRemote: { url, to: target + path } }, ...more] })),
    };
  }

  test('later rules still know the request by the name that the client used', async () => {
    const { request } = await mapped('http://shop.localhost/', '/', undefined, [
      { match: '~d shop.localhost & ~u shop.localhost/a', responseHeaders: { 'X-A': '1' } },
      { match: '~d ^localhost$', responseHeaders: { 'X-B': '1' } },
    ]);
    expect((await request('http://shop.localhost/a')).headers).toMatchObject({ 'x-a': '1', 'x-b': '1' });
  });

  test.each([
    ['/', '/', 'TARGET/login?to=1', 'http://shop.localhost/login?to=1'],
    ['/api/', '/', 'TARGET/login', 'http://shop.localhost/api/login'],
    ['/api/', '/v2/', '/v2/login', 'http://shop.localhost/api/login'],
    ['/api/', '/v2/', 'TARGET/out', 'http://shop.localhost/out'],
    ['/api/', '/v2/', 'next', 'next'],
    ['/', '/', '/login', '/login'],
    ['/', '/', 'https://else.test/', 'https://else.test/'],
  ])('from %s to %s, a redirect to %s is pointed back', async (from, to, location, expected) => {
    const redirect = ({ headers }, response) =>
      response
        .writeHead(302, {
          Location: location.replace('TARGET', `http://${headers.host}`),
          'Set-Cookie': 'a=1; Domain=127.0.0.1',
        })
        .end();
    const { request } = await mapped(`http://shop.localhost${from}`, to, redirect);
    const { headers } = await request(`http://shop.localhost${from}a/b`);
    expect(headers).toMatchObject({ location: expected, 'set-cookie': ['a=1'] });
  });

  test.each([
    '|https://a.test/|localhost:3000/',
    '|^http://a|ftp://b',
    '|.*|/b',
    '|https?://(.*)|b.test/$1',
    '|http://a/|http://b c/',
  ])('%s is refused at the start', (text) =>
    expect(() => mapRemote(text)).toThrow('must be a URL that starts with http://'),
  );

  test.each([
    '|https://|http://',
    '|^https|http',
    '|(https://)a.test|$1b.test',
    '|a.test|b.test',
    '|https://a.test:(\\d+)|http://b:$1',
  ])('%s is taken', (text) => expect(mapRemote(text).name).toBe('map-remote'));

  test('a target that makes no URL fails with the name of the rule', async () => {
    const { request } = await mapped('shop.localhost');
    expect(await request('http://shop.localhost/')).toMatchObject({
      status: 502,
      text: expect.stringContaining('Rule "local" failed'),
    });
  });

  test('a regex for the whole URL replaces it once', async () => {
    const { request } = await mapped('.*', '/b', ({ url }, response) => response.end(url));
    expect((await request('http://shop.localhost/a')).text).toBe('/b');
  });
});

test('a reply whose file has gone fails with the name of the rule', async () => {
  const folder = folderWith({ a: 'a' });
  const { request } = await testProxy({ rules: [{ name: 'mine', reply: { file: `${folder}/a` } }] });
  rmSync(`${folder}/a`);
  expect((await request('http://localhost/')).text).toContain('Rule "mine" failed: it cannot serve');
});
