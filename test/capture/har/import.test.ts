import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SetupError } from '../../../src/base/errors.js';
import { openHar } from '../../../src/capture/har/import.js';
import { flowsIn, harEntry, harHeaders, harText, parseHar as parse } from '../../support/har.js';
import { assertProperty } from '../../support/property.js';
import { scratchDir } from '../../support/scratch.js';

const read = async (members) => flowsIn(await parse(harText(harEntry(members))))[0];
const answer = async (headers, content) =>
  (await read({ response: { headers: harHeaders(headers), content } })).response;
const post = async (postData, headers = {}) =>
  (await read({ request: { method: 'POST', headers: harHeaders(headers), postData } })).request;

describe('the file', () => {
  const text = harText(harEntry({ response: { content: { text: 'café' } } }));

  test.each([
    ['UTF-8 with a BOM', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', Buffer.from(text, 'utf16le')],
    ['UTF-16LE with a BOM', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
    ['UTF-16BE with a BOM', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(text, 'latin1')],
    ['gzip', gzipSync(text)],
    ['another version', text.replace('"1.2"', '1.1')],
  ])('is read in %s', async (_, content) => {
    expect(await flowsIn(await parse(content))[0].response.body.text()).toBe('café');
  });

  test.each([
    ['it is empty', ' \n'],
    ['it is not JSON', 'hello'],
    ['cut short', text.slice(0, -3)],
    ['cut short', text.slice(0, text.indexOf('example'))],
    ['not valid JSON on line 3', text.replace('"version":', '"version"')],
    ['no "log"', '[1]'],
    ['no "entries"', '{"log":{}}'],
    ['a comma too many', '{"log":{},}'],
    ['holds NaN', '{"log":NaN}'],
    ['code fence', '```json'],
    ['cut short', gzipSync(text).subarray(0, -20)],
    ['mitmproxy dump', '2431:4:type;4:http;'],
    ['HTML', '<!doctype html>'],
  ])('is refused with the cause: %s', async (cause, content) => {
    await expect(parse(content)).rejects.toThrow(SetupError);
    await expect(parse(content)).rejects.toThrow(cause);
  });

  test('loses only the damaged byte if it is otherwise UTF-8, and says so', async () => {
    const bytes = Buffer.from(text);
    bytes[bytes.indexOf('caf')] = 0xff;
    const archive = await parse(bytes);
    expect(await flowsIn(archive)[0].response.body.text()).toBe('\ufffdafé');
    expect(archive.warnings).toEqual(['a.har is not valid UTF-8, so some characters are lost.']);
  });

  test('is refused if it is missing, a folder or over the limit', async () => {
    const path = join(scratchDir(), 'a.har');
    await expect(openHar(path)).rejects.toThrow('no such file');
    await expect(openHar(scratchDir())).rejects.toThrow('it is a folder');
    writeFileSync(path, text);
    await expect(openHar(path, { maxBytes: 100 })).rejects.toThrow('the limit for a HAR is 100 B');
  });

  test('keeps its other entries when some are bad, and says which went', async () => {
    const at = (url) => harEntry({ request: { url } });
    const archive = await parse(
      harText(null, at('data:,a'), at('http://a.test'), at('data:,b'), at('http://b.test/#x')),
    );
    expect(flowsIn(archive).map(({ id, request }) => [id, request.url])).toEqual([
      [1, 'http://a.test/'],
      [2, 'http://b.test/'],
    ]);
    expect(archive.warnings).toEqual([
      'Left out entry 1 of a.har: there is no URL.',
      'Left out entry 2 and 1 more of a.har: a data: URL is not HTTP traffic.',
    ]);
  });
});

describe('an entry', () => {
  test('needs no more than a URL', async () => {
    const [flow] = flowsIn(await parse(harText({ request: { url: 'http://a.test/x', headers: null } })));
    expect(flow).toMatchObject({ ended: true, response: undefined, error: { code: 'recorded-failure' } });
  });

  test('with status 0 is a failure', async () => {
    const { response, error } = await read({ response: { status: 0, _error: 'net::ERR_NAME_NOT_RESOLVED' } });
    expect([response, error.code, error.message]).toEqual([
      undefined,
      'no-such-host',
      'net::ERR_NAME_NOT_RESOLVED',
    ]);
  });

  test('shows :authority as host, and splits joined cookies', async () => {
    const { request, response } = await read({
      request: { httpVersion: 'h2', headers: harHeaders({ ':authority': 'example.test', ':path': '/' }) },
      response: { headers: harHeaders({ 'set-cookie': 'a=1\nb=2' }) },
    });
    expect([request.httpVersion, ...request.headers]).toEqual(['2.0', ['host', 'example.test']]);
    expect(response.headers.getAll('set-cookie')).toEqual(['a=1', 'b=2']);
  });

  test('has the handshake taken out of its connect time, and no unknown phases', async () => {
    const { timings } = await read({ timings: { dns: -1, connect: 30, ssl: 20, wait: 5, send: null } });
    expect(timings).toEqual({ connect: 10, tls: 20, wait: 5 });
  });

  test('for a CONNECT is a tunnel', async () => {
    const { kind, request } = await read({ request: { method: 'CONNECT', url: 'http://a.test:443' } });
    expect([kind, request.url]).toEqual(['tcp', 'tcp://a.test:443']);
  });

  test('never gives a head that could break framing, whatever it holds', async () => {
    const word = fc.string({ unit: fc.constantFrom('a', ' ', '\r', '\n', '\0', ':', 'é', '\u010a') });
    const any = fc.oneof(word, fc.jsonValue({ maxDepth: 2 }));
    const headers = fc.array(fc.record({ name: fc.oneof(any, fc.constant('a')), value: any }));
    const method = fc.oneof(fc.constant('GET'), any);
    const url = word.map((path) => `http://a.test/${path}`);
    const entries = fc.record({
      request: fc.record({ method, url, headers, postData: any }),
      response: fc.record({ status: fc.constant(200), statusText: any, headers, content: any }),
      _webSocketMessages: any,
    });
    return assertProperty(
      fc.asyncProperty(entries, async (entry) => {
        for (const { request, response } of flowsIn(await parse(harText(entry)))) {
          const fields = [...request.headers.fields, ...response.headers.fields];
          expect([request.method, request.target, ...fields.map(({ name }) => name)].join('')).toMatch(
            /^[!-~]+$/,
          );
          expect(response.wireReason + fields.map(({ value }) => value)).not.toMatch(/[\r\n\0\u0100-\uffff]/);
        }
      }),
    );
  });
});

describe('a body', () => {
  test('is read as it stands under a stale coding, which still shows', async () => {
    const { headers, body } = await answer(
      { 'Content-Encoding': 'gzip', 'Content-Length': '3' },
      { text: 'hello' },
    );
    expect(body.snapshot()).toEqual({ bytes: Buffer.from('hello'), note: undefined });
    expect([await body.text(), headers.get('content-encoding')]).toEqual(['hello', 'gzip']);
  });

  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('is decoded if it was saved in %s after all', async (coding, compress) => {
    const content = { text: compress('hello').toString('base64'), encoding: 'base64' };
    expect(await (await answer({ 'Content-Encoding': coding }, content)).body.text()).toBe('hello');
  });

  test.each([
    ['text/plain; charset=iso-8859-1', 'café'],
    ['text/plain; charset=iso-8859-1', '日本'],
    ['text/plain; charset=shift_jis', '日本'],
    ['text/html', '<meta charset="koi8-r">мир'],
  ])('reads right as %s: %s', async (type, text) => {
    expect(await (await answer({ 'Content-Type': type }, { text })).body.text()).toBe(text);
  });

  test('that was left out does not pass for an empty one', async () => {
    const { body } = await answer({}, { size: 2048 });
    expect(body.snapshot().note).toBe('cut: the first 0 B of 2 KiB');
    await expect(body.text()).rejects.toThrow('recorded');
  });

  test('is built from params, whether or not the tool decoded them', async () => {
    const form = async (value, headers) =>
      (await post({ params: [{ name: 'q', value }] }, headers)).body.text();
    expect(await form('a b&c')).toBe('q=a+b%26c');
    expect(await form('a%20b', { 'Content-Length': '7' })).toBe('q=a%20b');
  });

  test('of an upload whose files the browser left out gets a note', async () => {
    const headers = harHeaders({
      'Content-Type': 'multipart/form-data; boundary=b',
      'Content-Length': '900',
    });
    const { notes } = await read({ request: { method: 'POST', headers, postData: { text: '--b--' } } });
    expect(notes).toContain('the HAR holds less of the upload than was sent');
  });

  test('is built from the params of a multipart form', async () => {
    const params = [{ name: 'f', fileName: 'a.txt', contentType: 'text/plain', value: 'hi' }];
    const { headers, body } = await post({ mimeType: 'multipart/form-data', params });
    const form = await new Response(await body.bytes(), { headers: [...headers] }).formData();
    expect([form.get('f').name, await form.get('f').text()]).toEqual(['a.txt', 'hi']);
  });
});
