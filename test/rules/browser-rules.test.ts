// What a browser needs of a rule's work: its origin checks, and its cache.
import { describe, expect, test } from 'vitest';
import { reply } from '../../src/index.js';
import { folderWith } from '../support/project.js';
import { httpOrigin } from '../support/proxy.js';
import { answering, PAGE, preflight, replacing, ruleRig, VERSIONS } from './support.js';

const ALLOWED = { 'access-control-allow-origin': PAGE, 'access-control-allow-credentials': 'true' };
const fromPage = { method: 'PUT', headers: { origin: PAGE }, body: 'a' };
const refusing = answering({}, '', 405);

describe.each(VERSIONS)('over HTTP/%s, a page on another origin', (version) => {
  test.each([
    ['reply', () => ({ reply: { status: 500, headers: { 'X-Id': '7' } } })],
    ['mapLocal', () => ({ mapLocal: { url: '/', path: folderWith({}) } })],
    ['block', () => ({ block: true })],
    ['cors', () => ({ cors: true })],
    ['mapRemote', async () => ({ mapRemote: { url: '^https://[^/]+', to: await httpOrigin(refusing) } })],
  ])('can call what %s serves, and the preflight is no hit', async (_, action) => {
    const { send, rules } = await ruleRig(
      version,
      [{ match: '~m PUT', times: 1, ...(await action()) }],
      refusing,
    );
    const asked = { 'access-control-request-headers': 'x-token' };
    expect(await send('/', preflight('PUT', asked))).toMatchObject({
      status: 204,
      headers: {
        ...ALLOWED,
        'access-control-allow-methods': 'PUT',
        'access-control-allow-headers': 'x-token',
        'access-control-max-age': '0',
      },
    });
    expect((await send('/', preflight('DELETE'))).status).toBe(405);
    expect((await send('/', fromPage)).headers).toMatchObject(ALLOWED);
    expect(rules.list()[0].hits).toBe(1);
    expect((await send('/', preflight('PUT'))).status).toBe(405);
  });
});

test("a mock's own headers can be read, and those that it sets for CORS stay", async () => {
  const { send } = await ruleRig('1.1', [
    {
      match: '~u /own',
      reply: { headers: { 'Access-Control-Allow-Origin': null, 'Cache-Control': 'max-age=5' } },
    },
    { reply: { headers: { 'X-Id': '7' } } },
  ]);
  expect((await send('/', fromPage)).headers['access-control-expose-headers']).toBe('x-id');
  const { headers } = await send('/own', fromPage);
  expect([headers['access-control-allow-origin'], headers['cache-control']]).toEqual([
    undefined,
    'max-age=5',
  ]);
  expect(Object.keys((await send()).headers).sort()).toEqual([
    'cache-control',
    'connection',
    'content-length',
    'x-id',
  ]);
});

test("where the body decides, the origin's preflight stands unless it refuses", async () => {
  const granting = answering(
    { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' },
    '',
    200,
  );
  const rules = [{ match: '~op Me', reply: {} }];
  expect((await (await ruleRig('1.1', rules, granting)).send('/', preflight('POST'))).status).toBe(200);
  expect((await (await ruleRig('1.1', rules, refusing)).send('/', preflight('POST'))).status).toBe(204);
  expect(
    (await (await ruleRig('1.1', rules, granting, { offline: true })).send('/', preflight('POST'))).status,
  ).toBe(204);
});

test('a rule that is written for preflights answers them as it says', async () => {
  const { send } = await ruleRig('1.1', [{ match: '~m OPTIONS', reply: { status: 403 } }]);
  const { status, headers } = await send('/', preflight('PUT'));
  expect([status, headers['access-control-allow-origin']]).toEqual([403, undefined]);
});

test('a preflight is neither broken nor delayed, and header rules edit it', async () => {
  const granting = answering({ ...ALLOWED, 'access-control-allow-methods': 'PUT' }, '');
  const { send } = await ruleRig(
    '1.1',
    [{ fail: 'reset', delay: '1h' }, { responseHeaders: { 'X-A': '1' } }],
    granting,
  );
  expect(await send('/', preflight('PUT'))).toMatchObject({ status: 200, headers: { 'x-a': '1' } });
});

test('a header that a rule adds is exposed to a page that may read the response', async () => {
  const { send } = await ruleRig('1.1', [{ responseHeaders: { 'X-A': '1' } }], answering(ALLOWED, ''));
  expect((await send('/', fromPage)).headers['access-control-expose-headers']).toBe('x-a');
});

test("a plugin's reply can opt into CORS, for any number of pages", async () => {
  const shared = reply({ status: 500, json: 1, cors: true });
  const { send } = await ruleRig('1.1', [], undefined, { plugins: [{ onRequest: () => shared }] });
  expect(await send('/', preflight('PUT'))).toMatchObject({ status: 204, headers: ALLOWED });
  expect(await send('/', fromPage)).toMatchObject({ status: 500, headers: ALLOWED });
  expect((await send()).headers['access-control-allow-origin']).toBeUndefined();
});

describe('a cached copy', () => {
  const CACHED = {
    etag: '"1"',
    'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT',
    'cache-control': 'max-age=999, immutable',
  };
  const origin = ({ headers }, response) =>
    headers['if-none-match']
      ? response.writeHead(304).end()
      : response.writeHead(200, CACHED).end('{"a":"live"}');
  const revalidate = { headers: { 'if-none-match': '"1"' } };

  test.each([
    [replacing('live', 'test'), undefined],
    [{ match: '~c 200', patchJson: { a: 1 } }, undefined],
    [{ responseHeaders: { 'X-A': '1' } }, '"1"'],
    [{ requestHeaders: { 'X-A': '1' } }, '"1"'],
    [{ mapRemote: { url: '/a$', to: '/b' } }, '"1"'],
    [{ reply: {} }, undefined],
  ])('does not hide %j, whose work is not stored', async (rule, etag) => {
    const { status, headers } = await (await ruleRig('1.1', [rule], origin)).send('/a', revalidate);
    expect([status, headers['cache-control'], headers.etag]).toEqual([200, 'no-store', etag]);
  });

  test('is left alone where no rule matches, and stays cacheable where a rule finds nothing', async () => {
    const { send, flow } = await ruleRig('1.1', [{ match: '~u /a', ...replacing('none', 'x') }], origin);
    expect([(await send('/b', revalidate)).status, (await flow()).editedBy]).toEqual([304, []]);
    expect((await send('/a')).headers).toMatchObject(CACHED);
  });
});
