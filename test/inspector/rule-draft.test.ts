import { expect, test } from 'vitest';
import { compileFilter } from '../../src/filter/filter.js';
import { ruleDraft } from '../../src/inspector/reader/rule-draft.js';
import { makeFlow } from '../support/flows.js';
import { testProxy } from '../support/proxy.js';

const graphql = (sent) => ({
  method: 'POST',
  headers: [['Content-Type', 'application/json']],
  body: JSON.stringify(sent),
});
const at = (path, request) => makeFlow({ url: `http://localhost${path}`, ...request });

test.each([
  ['odd characters', at(`/a(b)|~'"\\.c?d=[&e=\\`), at('/aXc')],
  ['a longer path', at('/a'), at('/a/b')],
  ['another method', at('/a'), at('/a', { method: 'DELETE' })],
  ['another query', at('/a?page=1'), at('/a?page=2')],
  [
    'another operation',
    at('/g', graphql({ operationName: 'Me' })),
    at('/g', graphql({ operationName: 'Menu' })),
  ],
  [
    'another nameless operation',
    at('/g', graphql({ query: '{ me(a: "b") }' })),
    at('/g', graphql({ query: '{ menu }' })),
  ],
])("a flow's filter matches that flow, and not one with %s", async (_, flow, other) => {
  const { matches } = compileFilter((await ruleDraft(flow)).match);
  expect([matches(flow), matches(other)]).toEqual([true, false]);
});

test('it lets a cache buster change', async () => {
  expect(
    compileFilter((await ruleDraft(at('/a?_=1712345678901&b=1'))).match).matches(
      at('/a?_=1712345679999&b=1'),
    ),
  ).toBe(true);
});

test.each([
  ['json', 'application/json', '{"a":[1,"é"]}'],
  ['body', 'application/json', '{"2":1.0,"1":"\\u00e9"}'],
  ['body', 'text/html; charset=utf-8', 'é\r\n'],
  ['base64', 'text/plain; charset=latin1', Buffer.of(0xe9)],
  ['base64', 'image/png', Buffer.of(0x89, 0)],
])('a mock by %s gives the same %s again, without its caching headers', async (key, type, body) => {
  const headers = [
    ['Content-Type', type],
    ['ETag', '"1"'],
    ['Cache-Control', 'max-age=9'],
    ['Link', 'a'],
    ['link', 'b'],
  ];
  const { match, reply, cached } = await ruleDraft(at('/a', { response: { status: 201, headers, body } }));
  expect([Object.keys(reply), { ...reply.headers }, cached]).toEqual([
    ['status', 'headers', key],
    { 'Content-Type': type, Link: ['a', 'b'] },
    true,
  ]);
  const { request } = await testProxy({ rules: [{ match, reply }] });
  expect(await request('http://localhost/a')).toMatchObject({ status: 201, bytes: Buffer.from(body) });
});
