import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { jsonFormat } from '../../../src/cli/format/json.js';
import { Failure } from '../../../src/flow/failure.js';
import { makeMessage } from '../../support/flows.js';
import { endedFlow, NOON } from '../support.js';

const objectOf = (flow, detail = false) => JSON.parse(jsonFormat(detail).flow(flow)[0]);
const messageOf = (message) => JSON.parse(jsonFormat(false).message(message, endedFlow({ id: 7 }), NOON)[0]);

test('a flow has every field, with null for what is missing', () => {
  expect(objectOf(endedFlow({ response: { body: 'four' }, timings: { wait: 1.23456 } }))).toEqual({
    type: 'flow',
    id: 1,
    kind: 'http',
    method: 'GET',
    url: 'https://example.test/',
    status: 200,
    httpVersion: '1.1',
    error: null,
    startedAt: new Date(NOON).toISOString(),
    duration: 12,
    sizes: { request: 0, response: 4 },
    client: { host: '127.0.0.1', port: 50_000 },
    server: null,
    reused: false,
    timings: { wait: 1.23 },
    notes: [],
    editedBy: [],
    mocked: false,
    passthrough: false,
    label: null,
    problem: null,
    process: null,
    marked: false,
    comment: null,
    answer: null,
  });
});

test('a flow that failed with no response has a null status and the whole error', () => {
  const error = new Failure('client-closed', 'It left.');
  const object = objectOf(endedFlow({ response: undefined, error }));
  expect(object.status).toBeNull();
  expect(object.error).toEqual({
    code: 'client-closed',
    blame: 'client',
    message: 'It left.',
    hint: error.hint,
  });
});

test('detail adds headers in order, decoded bodies and originals', () => {
  const headers = [
    ['X-A', '1'],
    ['Content-Encoding', 'gzip'],
    ['x-a', '2'],
  ];
  const flow = endedFlow({ body: Buffer.of(0, 255), response: { headers, body: gzipSync('東京') } });
  flow.request.method = 'PUT';
  expect(objectOf(flow, true)).toMatchObject({
    request: { method: 'PUT', body: { size: 2, encoding: 'base64', content: 'AP8=' } },
    response: { status: 200, headers, body: { size: 6, encoding: 'text', content: '東京', note: null } },
    originalRequest: { method: 'GET' },
    originalResponse: null,
  });
});

test('text with a byte that does not decode goes as base64', () => {
  const body = Buffer.concat([Buffer.from('a'.repeat(5000)), Buffer.of(0xff)]);
  const flow = endedFlow({ response: { headers: { 'Content-Type': 'text/plain; charset=utf-8' }, body } });
  expect(objectOf(flow, true).response.body.content).toBe(body.toString('base64'));
});

test('a message names its flow, and has text or base64 by its kind', () => {
  expect(messageOf(makeMessage('client', 'hi'))).toMatchObject({
    type: 'message',
    flow: 7,
    from: 'client',
    kind: 'text',
    size: 2,
    action: null,
    encoding: 'text',
    content: 'hi',
  });
  expect(messageOf(makeMessage('server', Buffer.from('hi'), { action: 'dropped' }))).toMatchObject({
    kind: 'binary',
    action: 'dropped',
    encoding: 'base64',
    content: 'aGk=',
  });
});
