import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SetupError } from '../../src/base/errors.js';
import {
  asBreakpoint,
  asMessageDraft,
  asPausedDraft,
  asRequestDraft,
} from '../../src/inspector/server/checks.js';
import { requestDraft, requestFrom } from '../../src/inspector/server/drafts.js';
import { decode, encode, messageData } from '../../src/inspector/server/encoded.js';
import { makeRequest, openBody } from '../support/flows.js';
import { assertProperty } from '../support/property.js';

test('content survives encoding, whatever its label', () => {
  const content = fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' }), fc.constant('\ufeffa'));
  const type = fc.constantFrom(undefined, 'text/plain', 'text/html; charset=latin1', 'a/b; charset=utf-16');
  assertProperty(
    fc.property(content, type, (data, contentType) => {
      const bytes = Buffer.from(data);
      expect(decode(encode(bytes, contentType), contentType)).toEqual(bytes);
    }),
  );
  expect(encode(Buffer.of(0xe9), 'text/plain; charset=latin1')).toEqual({ encoding: 'text', content: 'é' });
});

test('a recorded request is sent again decoded, with the Host of its new URL', () => {
  const headers = { Host: 'example.test', 'Content-Encoding': 'gzip', 'Content-Length': 22, 'X-A': '1' };
  const draft = requestDraft(makeRequest({ method: 'POST', headers, body: gzipSync('hi') }));
  const request = requestFrom({ ...draft, url: 'http://other.test:81/a b' });
  expect(request).toMatchObject({ url: 'http://other.test:81/a%20b', edited: false });
  expect(Object.fromEntries(request.headers)).toEqual({
    Host: 'other.test:81',
    'X-A': '1',
    'Content-Length': '2',
  });
  expect(`${request.body.transfer.kept()}`).toBe('hi');
});

test('a Host that differs from the URL is kept, and a body that is not whole is not offered', () => {
  const draft = requestDraft(makeRequest({ headers: { Host: 'site.test' }, body: openBody('a') }));
  expect(draft.body).toBeNull();
  expect([...requestFrom(draft).headers]).toEqual([['Host', 'site.test']]);
});

test.each([
  { url: '' },
  { url: '/a' },
  { url: 'ftp://a.test' },
  { method: 'CONNECT' },
  { headers: [[':', '']] },
])('a request with %j is refused', (edit) =>
  expect(() => requestFrom(asRequestDraft({ url: 'http://a.test', ...edit }))).toThrow(SetupError),
);

test('JSON of the wrong shape is refused with the name of the member', () => {
  expect(() => asRequestDraft({ url: 'a', headers: { a: 'b' } })).toThrow('"headers"');
  expect(() => asPausedDraft({ status: 200 })).toThrow('"status"');
  expect(() => asPausedDraft({ request: { method: 'GET', url: 'a' } })).toThrow('"headers"');
  expect(() => asMessageDraft({ to: 'both', content: '' })).toThrow('"to"');
  expect(() => asBreakpoint({ requests: 'yes' })).toThrow('"requests"');
  expect(() => asBreakpoint(null)).toThrow(SetupError);
  expect(() => messageData(asMessageDraft({ to: 'client', encoding: 'base64', content: '/w==' }))).toThrow(
    'UTF-8',
  );
});
