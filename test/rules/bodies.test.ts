import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { modifyBody } from '../../src/index.js';
import { replacer } from '../../src/rules/actions/replace.js';
import { mergePatch, treeOf } from '../../src/rules/body/merge-patch.js';
import { LINES, rewriteRecords } from '../../src/rules/body/records.js';
import { applyEdits, splice } from '../../src/rules/body/splice.js';
import { folderWith } from '../support/project.js';
import { assertProperty, textOf } from '../support/property.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { answering, replacing, ruleRig } from './support.js';

const GBK = iconv.encode('中文', 'gbk');
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

describe('an edit changes no byte outside its match', () => {
  const marked = (charset, mark) => (word) => join(mark, iconv.encode(`é ${word} é`, charset));
  test.each([
    ['JSON that holds GBK', 'application/json', (word) => join('{"a":"', GBK, `${word}`, GBK, '"}')],
    ['UTF-8 with a BOM', 'application/json', marked('utf8', [0xef, 0xbb, 0xbf])],
    ['UTF-16LE with a BOM', 'text/plain', marked('utf16le', [0xff, 0xfe])],
    ['UTF-16BE with a BOM', 'text/html; charset=utf-8', marked('utf16be', [0xfe, 0xff])],
    ['Latin-1 that says nothing', 'application/x-www-form-urlencoded', (word) => join([0xe9, 0x81], word)],
    ['GBK by its meta tag', 'text/html', (word) => join('<meta charset=gbk>', GBK, word, [0x80], GBK)],
    [
      'Shift_JIS with a twice-spelt character',
      'text/csv; charset=shift_jis',
      (word) => join([0xed, 0x40, 0x95, 0x5c], word),
    ],
  ])('of %s', async (_, type, bodyWith) => {
    const { send } = await ruleRig(
      '1.1',
      [replacing('live', 'test!')],
      answering({ 'content-type': type }, bodyWith('live')),
    );
    expect(await send()).toMatchObject({ bytes: bodyWith('test!'), headers: { 'content-type': type } });
  });

  test('of any bytes, in any charset', () => {
    const charsets = fc.constantFrom('utf-8', 'gbk', 'shift_jis', 'big5', 'euc-kr', 'windows-1251', 'latin1');
    // Blanks end any character that the bytes before them began.
    const noise = fc.uint8Array({ min: 0x7b, maxLength: 12 }).map((bytes) => join(' ', bytes, '   '));
    const editor = replacer('live', () => 'is edited');
    const property = fc.property(charsets, noise, noise, noise, (charset, a, b, c) => {
      const edited = splice(join(a, 'live', b, 'live', c), `text/plain; charset=${charset}`, editor);
      expect(edited).toEqual(join(a, 'is edited', b, 'is edited', c));
    });
    assertProperty(property, 500);
  });
});

test('new text takes the charset of the body, or else the body becomes UTF-8 with a note', async () => {
  const page = answering({ 'content-type': 'text/html; charset=gbk' }, join(GBK, 'a'));
  const fitting = await ruleRig('1.1', [replacing('中', '文')], page);
  expect(iconv.decode((await fitting.send()).bytes, 'gbk')).toBe('文文a');
  const latin = answering({ 'content-type': 'text/html; charset=latin1' }, join([0xe9], 'a'));
  const { send, flow } = await ruleRig('1.1', [replacing('a', '中')], latin);
  expect(await send()).toMatchObject({
    text: 'é中',
    headers: { 'content-type': 'text/html; charset=utf-8' },
  });
  expect((await flow()).notes).toEqual([expect.stringContaining('sent the body as UTF-8')]);
});

test('a regex for the whole body replaces it once', async () => {
  const plugins = [modifyBody(`|~s|.*|@${folderWith({ 'new.json': '{"new":1}' })}/new.json`)];
  expect((await (await ruleRig('1.1', [], undefined, { plugins })).send()).text).toBe('{"new":1}');
});

test('a form field is edited, and the file beside it stays intact', async () => {
  const form = (word) =>
    join(
      `--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n${word}\r\n`,
      '--b\r\nContent-Disposition: form-data; name="f"; filename="x"\r\nContent-Type: image/png\r\n\r\n',
      [0x89, 0, 0xff],
      `live\r\n--b\r\nContent-Disposition: form-data; name="b"\r\n\r\né${word}\r\n--b--\r\n`,
    );
  const { send, seen } = await ruleRig('1.1', [replacing('live', 'tested', 'request')]);
  await send('/', {
    method: 'POST',
    headers: { 'content-type': 'multipart/form-data; boundary=b' },
    body: form('live'),
  });
  expect(seen[0].bytes).toEqual(form('tested'));
});

test.each([
  ['application/json', replacing('live', 'test'), '{"a":"live"}\n', '{"a":"test"}\n'],
  ['application/json', replacing('live', 'test'), '[\n{"a":"live"},\n', '{"a":"test"},\n'],
  ['application/json', { patchJson: { a: 1 } }, '{\n "a": "live"\n}\n', '"a": 1\n}\n'],
  ['text/plain', replacing('live', 'test'), 'live\n', 'test\n'],
])('endless %s arrives a record at a time (%#)', async (type, rule, sent, expected) => {
  let stream = null;
  const origin = await httpOrigin((_, response) => {
    stream = response.setHeader('Content-Type', type);
    stream.write(sent);
  });
  const wire = await (await testProxy({ rules: [rule] })).connect();
  await wire.write(`GET ${origin}/ HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await wire.read(expected);
  stream.write(sent.replace('[\n', ''));
  expect(await wire.read(expected)).toContain(expected);
});

test('any split of a stream gives the same records', async () => {
  const chunks = fc.array(textOf(['a', 'b', '\r', '\n']));
  const rewritten = async (pieces) => {
    const parts = [];
    const bracket = (record) => Buffer.from(`<${record}>`);
    for await (const part of rewriteRecords(
      pieces.map((each) => Buffer.from(each)),
      LINES,
      bracket,
    ))
      parts.push(part);
    return Buffer.concat(parts).toString();
  };
  await assertProperty(
    fc.asyncProperty(
      chunks,
      async (pieces) => (await rewritten(pieces)) === (await rewritten([pieces.join('')])),
    ),
  );
});

test('the origin is offered only the codings that can be undone, where a body rule may match', async () => {
  const { send, seen } = await ruleRig('2', [{ match: '~u /a & ~c 200', ...replacing('a', 'b') }]);
  for (const path of ['/a', '/b'])
    await send(path, { headers: { 'accept-encoding': 'gzip, br;q=0.5, dcb, dcz, zstd' } });
  expect(seen.map(({ headers }) => headers['accept-encoding'])).toEqual([
    'gzip, br;q=0.5, zstd',
    'gzip, br;q=0.5, dcb, dcz, zstd',
  ]);
});

test.each([
  ['it is not text', { 'content-type': 'image/png' }, 'live'],
  ['it is not text', {}, 'live\0'],
  ['it is a range', { 'content-range': 'bytes 0-3/9' }, 'live'],
  ['cannot undo its coding, dcb', { 'content-encoding': 'dcb' }, 'live'],
  ['gzip', { 'content-encoding': 'gzip', 'content-type': 'application/json' }, 'live'],
  [
    'the limit decoded-bytes',
    { 'content-encoding': 'gzip', 'content-type': 'application/json' },
    gzipSync('live'.repeat(1000)),
  ],
  ['it is not JSON', { 'content-type': 'text/html' }, '<p>', { patchJson: { a: 1 } }],
  ['it has no body', { 'content-length': 0 }, '', { patchJson: { a: 1 } }],
])(
  'a rule that cannot act says "%s", and the body crosses as it is (%#)',
  async (words, headers, body, rule) => {
    const rules = [{ name: 'mine', ...(rule ?? replacing('live', 'test')) }];
    const { send, flow } = await ruleRig('1.1', rules, answering(headers, body), {
      limits: { decodedBytes: 1000 },
    });
    expect((await send()).bytes).toEqual(Buffer.from(body));
    expect(await flow()).toMatchObject({
      editedBy: [],
      notes: [expect.stringMatching(`^rule "mine" could not edit.*${words}`)],
    });
  },
);

test('a merge patch gives what RFC 7386 says, in any layout', () => {
  const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
  const merged = (target, patch) => {
    if (!isObject(patch)) return patch;
    const result = isObject(target) ? { ...target } : {};
    for (const [key, value] of Object.entries(patch)) {
      if (value === null) delete result[key];
      else result[key] = merged(result[key], value);
    }
    return result;
  };
  const { json, object } = fc.letrec((tie) => ({
    json: fc.oneof({ maxDepth: 3 }, fc.constantFrom(null, 1, 'a,}', [], [null]), tie('object')),
    object: fc.dictionary(fc.constantFrom('a', 'b', 'c', '"'), tie('json'), { noNullPrototype: true }),
  }));
  const property = fc.property(json, object, fc.constantFrom(0, 2, '\t'), (target, patch, indent) => {
    const text = JSON.stringify(target, null, indent);
    expect(JSON.parse(applyEdits(text, mergePatch(text, treeOf(text), patch)))).toEqual(
      merged(target, patch),
    );
  });
  assertProperty(property, 1000);
});
