import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { detailFormat } from '../../../src/cli/format/detail.js';
import { field, Headers } from '../../../src/head/headers.js';
import { makeMessage, makeResponse, openBody } from '../../support/flows.js';
import { endedFlow, NOON, PIPE } from '../support.js';

const format = detailFormat(PIPE);
const ofBody = (body, headers = {}) => format.flow(endedFlow({ response: { headers, body } })).join('\n');

test('an unedited flow shows heads, decoded bodies and its route, and says that it is unedited', () => {
  const body = gzipSync('{"ok":true}');
  const flow = endedFlow({
    method: 'POST',
    headers: { 'content-TYPE': 'application/x-www-form-urlencoded', 'Content-Length': 5 },
    body: 'a=1+2',
    response: { headers: { 'Content-Encoding': 'gzip', 'Content-Length': body.length }, body },
    server: { host: '::1', port: 443 },
    reused: true,
    timings: { wait: 10, send: 1 },
  });
  expect(format.flow(flow).slice(1)).toEqual([
    '  Request',
    '    POST / HTTP/1.1',
    '    content-TYPE: application/x-www-form-urlencoded',
    '    Content-Length: 5',
    '    (form, 5 B)',
    '    a = 1 2',
    '  Response',
    '    HTTP/1.1 200 OK',
    '    Content-Encoding: gzip',
    `    Content-Length: ${body.length}`,
    `    (JSON, 11 B; ${body.length} B as gzip)`,
    '    {',
    '      "ok": true',
    '    }',
    '  Route    127.0.0.1:50000 → [::1]:443, reused connection',
    '  Timings  send 1.0 ms, wait 10 ms',
    '  Edits    none, not edited by any plugin',
    '',
  ]);
});

test('an edited flow shows the original beside what was sent, and marks what differs', () => {
  const flow = endedFlow({ headers: { 'Content-Length': 2 }, body: 'hi', editedBy: ['staging'] });
  flow.request.url = 'https://staging.test/';
  flow.received(makeResponse({ headers: { 'Content-Length': 9 }, body: 'same\nlive' }), 1);
  flow.response.body.set('same\ntest');
  const text = format.flow(flow).join('\n');
  expect(text).toContain(
    '  + Host: staging.test\n    (text, 2 B)\n    hi\n  Original request to https://example.test/\n',
  );
  expect(text).toContain('    (the same body)\n  Response\n');
  expect(text).toContain('    same\n  + test\n  Original response\n');
  expect(text).toContain('    same\n  - live\n');
  expect(text).toContain('  Edits    by staging');
});

test('a head has the framing that was really sent', () => {
  const flow = endedFlow();
  flow.response.body.set((async function* () {})());
  expect(format.flow(flow)).toContain('  + Transfer-Encoding: chunked');
});

test('trailers follow the body', () => {
  const body = openBody('data');
  body.finish(new Headers([field('Checksum', 'abc')]));
  expect(ofBody(body)).toContain('    data\n    (trailers)\n    Checksum: abc\n');
});

test.each([
  ['many lines', 'line\n'.repeat(100_000), '488 KiB'],
  ['one line', 'a'.repeat(1024 * 1024), '1 MiB'],
  ['zeros', Buffer.alloc(1024 * 1024), '1 MiB'],
])('a large body of %s is bounded, and says so', (_name, body, size) => {
  const text = ofBody(body);
  expect(text.length).toBeLessThan(40_000);
  expect(text).toContain(`… the rest of ${size} is left out`);
});

test('a body that cannot be decoded is shown raw, with the reason', () => {
  expect(ofBody('plain', { 'Content-Encoding': 'gzip' })).toMatch(/not decoded from gzip.*\n {4}plain\n/);
});

test('a body that broke off is called incomplete', () => {
  const body = openBody('start');
  body.fail(new Error('reset'));
  expect(ofBody(body)).toContain('(text, 5 B; incomplete)');
});

test('a raw tunnel shows its bytes each way, and no made-up head', () => {
  const flow = endedFlow({
    url: 'tcp://mail.test:25',
    response: undefined,
    relayed: { client: 3, server: 9 },
  });
  expect(format.flow(flow)).toContain('  Relayed  3 B from the client, 9 B from the server');
  expect(format.flow(flow)).not.toContain('  Request');
});

test('a message is spelt out only if its line does not say it all', () => {
  const show = (message) => format.message(message, endedFlow(), NOON);
  expect(show(makeMessage('client', 'short'))).toHaveLength(1);
  expect(show(makeMessage('client', JSON.stringify({ pad: 'a'.repeat(600), last: 1 })))).toContain(
    '      "last": 1',
  );
  const edited = show(makeMessage('client', 'new', { action: 'edited', original: Buffer.from('old') }));
  expect(edited).toEqual(expect.arrayContaining(['  + new', '  - old']));
});

test('a body that a HAR holds decoded is given no compressed size', () => {
  const flow = endedFlow({ response: { headers: { 'Content-Encoding': 'gzip' }, body: 'plain' } });
  flow.response.body.transfer.decoded = true;
  expect(format.flow(flow)).toContain('    (text, 5 B)');
});
