import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SetupError } from '../../../src/base/errors.js';
import { readJson, readSource } from '../../../src/base/files/source.js';
import { assertProperty } from '../../support/property.js';
import { pluginFolder } from '../plugin-folder.js';

/** The message of a failed load, with paths relative to the plugin's folder. */
async function failure(files, entry) {
  const { file, dir } = pluginFolder(files, entry);
  const error = await file.load().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SetupError);
  expect(error.message.startsWith(dir)).toBe(true);
  return error.message.slice(dir.length + 1);
}

const faults = [
  ['a syntax error', '\nconst a: number = 1 2;', '2:20: Missing semicolon.'],
  [
    'a bad regular expression',
    '\nconst a: RegExp = /(/;',
    '2:19: Invalid regular expression: /(/: Unterminated group',
  ],
  ['a throw', '\nconst a: number = 1; throw new Error("two\\n  lines");', '2:28: two lines'],
  [
    'a throw after an await',
    'await 0;\nconst a: any = null; a.b;',
    "2:24: TypeError: Cannot read properties of null (reading 'b')",
  ],
  ['a throw inside Node', '\nnew URL("nonsense");', '2:1: TypeError: Invalid URL'],
  [
    'an unknown built-in',
    "import 'node:no';",
    "1:8: Cannot import 'node:no': it is not a file, a package or a module of this Node.",
  ],
  ['a thrown string', 'throw "no";', " It threw 'no'"],
  ['a missing file', "\n\nimport './no.js';", "3:8: Cannot find the file './no.js'."],
  ['a missing required file', "\nconst a: 1 = require('./no');", "2:14: Cannot find the file './no'."],
  [
    'a missing package',
    "\nexport * from 'no';",
    "2:15: Cannot find the package 'no'. Install it beside the plugin.",
  ],
  [
    'a misspelt export',
    "import { define } from 'midwire';\ndefine({});",
    '2:7: TypeError: define is not a function',
  ],
];

test.each(faults)('points at %s in the plugin', async (_name, source, message) => {
  expect(await failure({ 'p.ts': source })).toBe(`p.ts:${message}`);
});

test.each(faults)('points at %s in an import of an import', async (_name, source, message) => {
  const files = {
    'p.ts': "import './a.mjs'; export default {};",
    'a.mjs': "import './b.ts';",
    'b.ts': source,
  };
  expect(await failure(files)).toBe(`b.ts:${message}`);
});

test('reports a misspelt default export, and prints nothing', async () => {
  const warn = vi.spyOn(console, 'warn');
  onTestFinished(() => warn.mockRestore());
  expect(await failure({ 'p.ts': '\nexport default plugn;' })).toBe(
    'p.ts:2:16: ReferenceError: plugn is not defined',
  );
  expect(warn).not.toHaveBeenCalled();
});

test('points at a required file that throws', async () => {
  const files = { 'p.cjs': "require('./a');", 'a.js': '\n  throw new RangeError("no");' };
  expect(await failure(files)).toBe('a.js:2:9: RangeError: no');
});

test('points at the line of a dynamic import that is missing', async () => {
  expect(await failure({ 'p.ts': "\n\nawait import('./no');" })).toMatch(
    /^p\.ts:3:\d+: Cannot find the file/,
  );
});

test('points at the import of a package that throws', async () => {
  const files = { 'p.ts': "\nimport 'bad';", 'node_modules/bad/index.js': 'throw new Error("no");' };
  expect(await failure(files)).toBe('p.ts:2:8: no');
});

test.each([
  ['p.ts', ''],
  ['p.cjs', '\n'],
  ['p.ts', 'export const plugin = {};'],
  ['p.mjs', "import { definePlugin } from 'midwire'; definePlugin({});"],
])('shows the right form when %s holds only %j', async (name, source) => {
  expect(await failure({ [name]: source })).toBe(
    `${name}:1:1: This file has no default export. Write: export default definePlugin({ … })`,
  );
});

test.each([
  ['no.ts', 'no.ts: No such file.'],
  ['lib', "lib: This is a folder. Name the plugin's file."],
  ['addon.py', 'addon.py: A plugin is a .ts, .mts, .cts, .js, .mjs or .cjs file.'],
])('explains why %s is no plugin', async (entry, message) => {
  expect(await failure({ 'lib/index.ts': '', 'addon.py': '' }, entry)).toBe(message);
});

test.each([
  ['{\n  "a": 1,\n}', '3:1: Invalid JSON: Expected double-quoted property name'],
  ['{\n  "a": [1, 2, 3, 4, 5, 6],\n  "b": yes\n}', "3:8: Invalid JSON: Unexpected token 'y'"],
  ['', '1:1: Invalid JSON: Unexpected end of JSON input'],
])('points into the JSON %j', async (json, message) => {
  expect(await failure({ 'p.ts': "import './x.json';", 'x.json': json })).toBe(`x.json:${message}`);
});

const encodings = [
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

test('reads plugins and their imports by their byte-order marks', async () => {
  for (const encode of encodings) {
    const { file } = pluginFolder({
      'p.ts': encode("import x from './x.json';\r\nexport default `é\r\n` + x;"),
      'x.json': encode('"東京"'),
    });
    expect(await file.load()).toBe('é\n東京');
  }
});

test('refuses a code page, and what is no text', async () => {
  const source = '\nexport default "café";';
  expect(await failure({ 'p.ts': Buffer.from(source, 'latin1') })).toBe(
    'p.ts:2:20: This character is not valid UTF-8. Save the file as UTF-8.',
  );
  expect(await failure({ 'p.ts': Buffer.alloc(8) })).toBe(
    'p.ts:1:1: This file is not UTF-8 text. Save it as UTF-8.',
  );
});

test('reads any JSON in any marked encoding', () => {
  const { at, write } = pluginFolder({ 'x.json': '' });
  assertProperty(
    fc.property(fc.json({ stringUnit: 'grapheme' }), fc.constantFrom(...encodings), (json, encode) => {
      write('x.json', encode(json));
      expect(readJson(at('x.json'))).toEqual(JSON.parse(json));
    }),
  );
});

test('points at a stray byte wherever it is', () => {
  const { at, write } = pluginFolder({ 'p.ts': '' });
  const line = fc.string({ unit: fc.constantFrom('a', 'é', '東', '😀', '\ufffd') });
  assertProperty(
    fc.property(
      fc.array(line, { minLength: 1 }),
      line,
      fc.integer({ min: 0x80, max: 0xff }),
      (lines, rest, byte) => {
        write('p.ts', Buffer.concat([Buffer.from(lines.join('\r\n')), Buffer.of(byte), Buffer.from(rest)]));
        expect(() => readSource(at('p.ts'))).toThrow(`p.ts:${lines.length}:${lines.at(-1).length + 1}: `);
      },
    ),
  );
});
