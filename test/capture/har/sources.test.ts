import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import yazl from 'yazl';
import { openHar } from '../../../src/capture/har/import.js';
import { Splitter } from '../../../src/capture/har/splitter.js';
import { startCli } from '../../support/cli.js';
import { flowsIn, harEntry, harHeaders, harText, parseHar } from '../../support/har.js';
import { assertProperty, splitters } from '../../support/property.js';
import { scratchDir } from '../../support/scratch.js';

const withContent = (content, headers = {}, more = {}) =>
  harEntry({ response: { headers: harHeaders(headers), content }, ...more });
const attaching = (_file) => withContent({ size: -1, _file });
const snapshots = (har) =>
  flowsIn(har)
    .map(({ response }) => response.body.snapshot())
    .map(({ bytes, note }) => note ?? `${bytes}`);

function zipOf(files) {
  const zip = new yazl.ZipFile();
  for (const [name, content] of Object.entries(files)) zip.addBuffer(Buffer.from(content), name);
  zip.end();
  return buffer(zip.outputStream);
}

test('the entries are the same however the file is split, and whatever its strings hold', () => {
  const unit = fc.constantFrom('"', '\\', '{', ']', ',', 'log', 'entries', 'é');
  const value = fc.jsonValue({ stringUnit: unit, maxDepth: 3 });
  const property = fc.property(
    fc.array(fc.record({ a: value })),
    value,
    splitters,
    (entries, other, split) => {
      const text = JSON.stringify(
        { x: { entries: [{}] }, log: { pages: [{ other }], entries, other } },
        null,
        1,
      );
      const splitter = new Splitter();
      const items = split(Buffer.from(text)).flatMap((chunk) => [...splitter.push(chunk)]);
      const found = items.filter(({ entry }) => entry !== undefined);
      expect(found.map(({ entry, bytes }) => [entry, JSON.stringify(JSON.parse(bytes))])).toEqual(
        entries.map((each, at) => [at, JSON.stringify(each)]),
      );
      expect(String(splitter.end()).split('\n').length).toBe(text.split('\n').length);
    },
  );
  assertProperty(property);
});

test('a fault inside a late entry is given with its line in the file', async () => {
  const text = harText(harEntry(), harEntry({ comment: 'here' })).replace('"comment":', '"comment"');
  const line = text.split('\n').findIndex((each) => each.includes('"comment"')) + 1;
  await expect(parseHar(text)).rejects.toThrow(`on line ${line} `);
});

test('bodies and messages come back whole from a HAR that is too large to be held', async () => {
  const texts = Array.from({ length: 12 }, (_, n) => String(n % 10).repeat(1_000_000));
  const har = await parseHar(
    harText(...texts.map((text) => withContent({ text }, {}, { _webSocketMessages: [{ data: text }] }))),
  );
  expect(snapshots(har).map((text, at) => text === texts[at])).not.toContain(false);
  expect(String([...har.messages(har.flow(12))][0].data) === texts[11]).toBe(true);
});

test('an attached body comes from beside the HAR, and from nowhere else', async () => {
  const outer = scratchDir();
  const dir = join(outer, 'har');
  mkdirSync(join(dir, 'sub'), { recursive: true });
  for (const name of ['../private', 'body.js', '.env', 'sub/file']) writeFileSync(join(dir, name), name);
  symlinkSync(join(outer, 'private'), join(dir, 'link'));
  const others = ['../private', join(outer, 'private'), 'link', '.env', 'sub/file', 'sub', 'gone'];
  writeFileSync(join(dir, 'a.har'), harText(...['body.js', ...others].map(attaching)));
  const har = await openHar(join(dir, 'a.har'));
  onTestFinished(() => har.close());
  expect(snapshots(har)).toEqual(['body.js', ...others.map(() => 'not recorded')]);
  expect(har.warnings).toEqual([expect.stringContaining('7 bodies in files that are not beside it')]);
});

test("Playwright's zip has its bodies in it", async () => {
  const upload = harEntry({
    request: { method: 'POST', postData: { mimeType: 'text/plain', text: '', _file: 'b.txt' } },
  });
  const files = {
    'a.js': 'script',
    'har.har': harText(attaching('a.js'), attaching('../a.js'), upload),
    'b.txt': 'sent',
  };
  const har = await parseHar(await zipOf(files));
  expect(snapshots(har).slice(0, 2)).toEqual(['script', 'not recorded']);
  expect(await har.flow(3).request.body.text()).toBe('sent');
});

test.each([
  ['no .har in it', { 'raw/1_c.txt': 'a' }],
  ['holds 2 HARs', { 'a.har': '', 'b.har': '', '__MACOSX/._a.har': '' }],
])('a zip is refused if it has %s', async (cause, files) => {
  await expect(parseHar(await zipOf(files))).rejects.toThrow(cause);
});

test('the size limit counts what is unpacked, with the attached bodies', async () => {
  const large = ' '.repeat(100_000);
  for (const packed of [
    gzipSync(harText() + large),
    await zipOf({ 'a.har': harText(attaching('b')), b: large }),
  ])
    await expect(parseHar(packed, { maxBytes: 50_000 })).rejects.toThrow('once unpacked');
});

test("Polly's lists are read as fields and as chunks", async () => {
  const packed = gzipSync('{"a":1}');
  const chunks = (encoding) =>
    JSON.stringify([packed.subarray(0, 10), packed.subarray(10)].map((each) => each.toString(encoding)));
  const headers = { 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'] };
  const contents = [
    { encoding: 'base64', text: chunks('base64') },
    { _isBinary: true, text: chunks('hex') },
  ];
  const har = await parseHar(harText(...contents.map((content) => withContent(content, headers))));
  expect(snapshots(har)).toEqual(['{"a":1}', '{"a":1}']);
  expect(har.flow(1).response.headers.getAll('set-cookie')).toEqual(['a=1', 'b=2']);
});

test.each([
  [502, 'no size', { size: -1 }, {}],
  [502, 'no content', undefined, {}],
  [502, 'a size of 0 under a Content-Length', { size: 0 }, { 'content-length': '900' }],
  [502, 'a missing file', { size: 0, _file: 'gone' }, {}],
  [200, 'a size of 0', { size: 0 }, {}],
  [200, 'an empty text', { text: '' }, {}],
])('server replay answers %i for a body with %s', async (status, _, content, headers) => {
  const path = join(scratchDir(), 'a.har');
  writeFileSync(path, harText(withContent(content, headers, { request: { url: 'http://a.test/' } })));
  const { request } = await startCli(['--server-replay', path, '--offline']);
  expect((await request('http://a.test/')).status).toBe(status);
});
