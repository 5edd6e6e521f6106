import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Headers } from '../../src/head/headers.js';
import { makeRequest, makeResponse } from '../support/flows.js';
import { assertProperty } from '../support/property.js';

describe('headers', () => {
  const sample = () =>
    makeRequest({
      headers: [
        ['X-A', '1'],
        ['b', 'né'],
        ['x-a', '2'],
      ],
    }).headers;

  test('keep order, case and repeats, and are found in any case', () => {
    const headers = sample();
    expect([...headers]).toEqual([
      ['X-A', '1'],
      ['b', 'né'],
      ['x-a', '2'],
    ]);
    expect([headers.get('x-A'), headers.getAll('x-A'), headers.has('B'), headers.get('c')]).toEqual([
      '1',
      ['1', '2'],
      true,
      undefined,
    ]);
  });

  test('set takes the place of the first, append goes last, and delete removes all', () => {
    const headers = sample();
    headers.set('x-a', 3);
    headers.append('B', '東');
    expect([...headers]).toEqual([
      ['X-A', '3'],
      ['b', 'né'],
      ['B', '東'],
    ]);
    headers.delete('b');
    expect([...headers]).toEqual([['X-A', '3']]);
  });

  test('can be edited while they are iterated', () => {
    const headers = sample();
    for (const [name, value] of headers) headers.append(name, value);
    expect([...headers]).toHaveLength(6);
  });

  test.each([
    ...['', 'a b', 'a:', ':path', 'é', 'a\n', undefined].map((name) => [
      name,
      'x',
      'not a valid header name',
    ]),
    ...['a\r', 'a\nb', '\0'].map((value) => ['X', value, 'cannot hold CR, LF or NUL']),
    ['X', undefined, 'The value of X must be a string, not undefined'],
    ['X', ['a', 'b'], 'call append() for each value'],
  ])('refuse %j with the value %j', (name, value, words) => {
    const headers = new Headers();
    expect(() => headers.set(name, value)).toThrow(words);
    expect(() => headers.append(name, value)).toThrow(words);
    expect([...headers]).toEqual([]);
  });
});

describe('a request', () => {
  const edited = (edit) =>
    Object.assign(makeRequest({ url: 'https://a.test:8443/x?y', headers: { Host: 'a.test:8443' } }), edit);

  test.each([
    [{ url: 'http://B.test' }, 'http://b.test/', 'b.test'],
    [{ url: new URL('wss://b.test:443/p#part') }, 'https://b.test/p', 'b.test'],
    [{ url: 'http://[::1]:81?q' }, 'http://[::1]:81/?q', '[::1]:81'],
    [{ url: 'https://bücher.test/a/../é' }, 'https://xn--bcher-kva.test/a/../%C3%A9', 'xn--bcher-kva.test'],
    [{ host: 'b.test' }, 'https://b.test:8443/x?y', 'b.test:8443'],
    [{ host: 'b.test:443' }, 'https://b.test/x?y', 'b.test'],
    [{ host: '::1' }, 'https://[::1]:8443/x?y', '[::1]:8443'],
    [{ path: '/a b\r\n%zz' }, 'https://a.test:8443/a%20b%0D%0A%zz', 'a.test:8443'],
  ])('given %j goes to %s', (edit, url, host) => {
    const request = edited(edit);
    expect([request.url, request.headers.get('host'), request.edited]).toEqual([url, host, true]);
  });

  test('is not edited by being given the values that it has', () => {
    const { url, host, path, method } = edited({});
    expect(edited({ url, host, path, method }).edited).toBe(false);
  });

  test.each([
    [{ url: '/other' }, 'assign request.path'],
    [{ url: 'ftp://b.test/' }, 'not an absolute http or https URL'],
    [{ url: 'http://b.test:99999/' }, 'not an absolute http or https URL'],
    [{ url: 'http://user:secret@b.test/' }, 'set the Authorization header'],
    [{ host: 'http://b.test' }, 'assign request.url'],
    [{ host: undefined }, 'A host must be a string, not undefined'],
    [{ path: 'x' }, 'must start with "/"'],
    [{ method: 'GET /' }, 'not a valid method'],
    [{ port: 1 }, "request.host = 'name:port'"],
    [{ hostname: 'b.test' }, 'no hostname: a request has method, url, host'],
    [{ headers: {} }, 'use headers.set(name, value)'],
  ])('refuses %j', (edit, words) => {
    expect(() => edited(edit)).toThrow(words);
  });

  test('never takes a url, host or path that would break its head', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a1./:@[]%?# \r\n\0\té東\u2028\ud800') });
    const edits = fc.oneof(
      text.map((rest) => ({ url: `http://${rest}` })),
      text.map((host) => ({ host })),
      text.map((rest) => ({ path: `/${rest}` })),
    );
    const isSafe = (edit) => {
      const request = edited({});
      try {
        Object.assign(request, edit);
      } catch {
        return !request.edited;
      }
      return /^[!-~]+$/.test(request.target + request.headers.get('host'));
    };
    assertProperty(fc.property(edits, isSafe), 1000);
  });
});

test('a status brings its reason, which can be changed but cannot break the head', () => {
  const response = Object.assign(makeResponse(), { status: 404 });
  expect(response.reason).toBe('Not Found');
  expect(Object.assign(response, { reason: 'Gone fishing' }).reason).toBe('Gone fishing');
  expect(() => Object.assign(response, { reason: 'a\r\nX: 1' })).toThrow('cannot hold CR, LF or NUL');
});

test("the habits of Node's own API get an error, rather than no effect", () => {
  const response = makeResponse();
  expect(() => Object.assign(response, { statusCode: 404 })).toThrow(/no statusCode.*a response has status/);
  expect(() => Object.assign(response.headers, { etag: 'x' })).toThrow("use headers.set('etag', value)");
});

test('logging a message shows its head', () => {
  const request = makeRequest({ headers: { A: '1' } });
  expect(inspect(request)).toMatch(/url: 'https:\/\/example\.test\/'.*\[ 'A', '1' \]/s);
  expect(JSON.stringify(makeResponse({ headers: { A: '1' } }))).toBe(
    '{"status":200,"reason":"OK","headers":[["A","1"]]}',
  );
});
