import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { compileFilter } from '../../../src/filter/filter.js';
import { labelOf, problemOf } from '../../../src/views/protocols/index.js';
import { makeFlow } from '../../support/flows.js';
import { bodyView, enveloped } from '../../support/talk.js';

const typed = (type) => ({ 'Content-Type': type });
const post = (sent, answer = {}, { url = 'https://a.test/api', status } = {}) =>
  makeFlow({
    ...{ url, method: 'POST', headers: typed('application/json'), body: JSON.stringify(sent) },
    response: { status, headers: { 'Content-Encoding': 'gzip' }, body: gzipSync(JSON.stringify(answer)) },
  });
const rpc = (type, response, headers) =>
  makeFlow({
    url: 'https://a.test/shop.Cart/Add',
    method: 'POST',
    headers: { ...typed(type), ...headers },
    response,
  });
const ERRORS = { errors: [{ message: 'no', extensions: { code: 'FORBIDDEN' } }, { message: 'nor' }] };
const HASH = { persistedQuery: { version: 1, sha256Hash: '0123456789abcdef' } };
const UPLOAD =
  '--b\r\nContent-Disposition: form-data; name="operations"\r\n\r\n{"query":"mutation Up { a }"}\r\n--b--';

test.each([
  ['a GraphQL operation', post({ query: 'query Me { me }' }, ERRORS), 'Me', 'FORBIDDEN: no (and 1 more)'],
  ['one with no name', post({ query: '{ me }' }, { errors: [{ message: 'no' }] }), null, 'no'],
  [
    'one with no errors in its list',
    post({ operationName: 'Me' }, { errors: [], data: { errors: [1] } }),
    'Me',
    null,
  ],
  [
    'a batch',
    post([{ operationName: 'A' }, { operationName: 'B' }], [{}, { errors: ['late'] }]),
    'A, B',
    'late',
  ],
  ['a persisted query', post({ extensions: HASH }), 'persisted 01234567', null],
  ['a GET', makeFlow({ url: 'https://a.test/g?query=query+Me%7Bme%7D' }), 'Me', null],
  [
    'an upload',
    makeFlow({ method: 'POST', headers: typed('multipart/form-data; boundary=b'), body: UPLOAD }),
    'Up',
    null,
  ],
  ['a search, which is no GraphQL', post({ query: 'shoes' }, ERRORS), null, null],
  [
    'JSON-RPC',
    post({ jsonrpc: '2.0', method: 'eth_call' }, { error: { code: 3, message: 'reverted' } }),
    'eth_call',
    '3: reverted',
  ],
  [
    'gRPC with only trailers',
    rpc('application/grpc', { headers: { 'grpc-status': 5, 'grpc-message': 'no%20cart' } }),
    'shop.Cart/Add',
    'NOT_FOUND: no cart',
  ],
  ['gRPC that went well', rpc('application/grpc', { headers: { 'grpc-status': 0 } }), 'shop.Cart/Add', null],
  [
    'gRPC-Web as text',
    rpc('application/grpc-web-text', {
      headers: typed('application/grpc-web-text'),
      body: enveloped('grpc-status:7\r\n', 0x80).toString('base64'),
    }),
    'shop.Cart/Add',
    'PERMISSION_DENIED',
  ],
  [
    'a Connect stream',
    rpc('application/connect+json', {
      headers: typed('application/connect+json'),
      body: Buffer.concat([
        enveloped('{"n":1}'),
        enveloped('{"error":{"code":"aborted","message":"retry"}}', 2),
      ]),
    }),
    'shop.Cart/Add',
    'ABORTED: retry',
  ],
  [
    'a unary Connect call',
    rpc('application/json', { status: 404, body: '{"code":"not_found"}' }, { 'Connect-Protocol-Version': 1 }),
    'shop.Cart/Add',
    'NOT_FOUND',
  ],
  [
    'an event stream',
    makeFlow({
      response: { headers: typed('text/event-stream'), body: 'event: error\ndata: {"message":"over"}\n\n' },
    }),
    null,
    'over',
  ],
  ['an ordinary 500', post({ model: 'T' }, { error: 'x' }, { status: 500 }), null, null],
])('%s has its label and problem, and filters agree', async (_, flow, label, problem) => {
  expect([labelOf(flow), problemOf(flow)]).toEqual([label, problem]);
  const matches = (text) => compileFilter(text).matches(flow);
  expect([await matches('~op .'), await matches('~problem'), await matches('~e')]).toEqual([
    !!label,
    !!problem,
    false,
  ]);
});

test.each([
  [4, '42["a",1]\x1e451-["b",{"_placeholder":true,"num":0}]\x1ebAQI='],
  [3, '9:42["a",1]39:451-["b",{"_placeholder":true,"num":0}]6:b4AQI='],
])('long polling of Engine.IO %i shows its packets', (version, body) => {
  const flow = makeFlow({
    url: `https://a.test/socket.io/?EIO=${version}&transport=polling`,
    response: { body },
  });
  expect(labelOf(flow)).toBe('a, b');
  expect(JSON.parse(bodyView(flow).json).at(-1).data).toEqual(['b', { $hex: '0102' }]);
});

test('a Connect stream in JSON shows each message', () => {
  const flow = rpc('application/connect+json', {
    headers: typed('application/connect+json'),
    body: enveloped('{"n":1}'),
  });
  expect(bodyView(flow)).toMatchObject({
    name: 'Connect',
    lines: ['# message 1, 7 B', '{', '  "n": 1', '}'],
  });
});
