import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBuffer } from '../../src/head/wire-text.js';
import { locate } from '../../src/plugins/blame.js';
import { assertProperty } from '../support/property.js';

const inPackage = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

function errorAt(frames, message = 'boom') {
  const stack = [`Error: ${message}`, ...frames.map((frame) => `    at ${frame}`)].join('\n');
  return Object.assign(new Error(message), { stack });
}

test.each([
  ['onRequest (/p/a.ts:3:9)', '/p/a.ts:3'],
  ['/p/a.ts:3:9', '/p/a.ts:3'],
  ['async /p/a.ts:3:9', '/p/a.ts:3'],
  ['async Object.onRequest [as hook] (/p/a.ts:3:9)', '/p/a.ts:3'],
  ['new Mock (/my files (old)/a (2).ts:3:9)', '/my files (old)/a (2).ts:3'],
  ['/my files (old)/a (2).ts:3:9', '/my files (old)/a (2).ts:3'],
  ['GET /users (all) (/p/a.ts:3:9)', '/p/a.ts:3'],
  ['run (file:///my%20files/%C3%A9.mjs?v=2:3:9)', '/my files/é.mjs:3'],
  ['run (C:\\Program Files (x86)\\a.ts:3:9)', 'C:\\Program Files (x86)\\a.ts:3'],
  ['async C:/p/a.ts:3:9', 'C:/p/a.ts:3'],
  ['file:///C:/my%20files/a.mjs:3:9', 'C:\\my files\\a.mjs:3'],
  ['run (\\\\server\\share\\a.ts:3:9)', '\\\\server\\share\\a.ts:3'],
])('reads the frame %s', (frame, place) => {
  expect(locate(errorAt([frame]))).toBe(place);
});

test('skips the frames of Node, eval, packages and midwire', () => {
  const error = errorAt([
    'JSON.parse (<anonymous>)',
    'new URL (node:internal/url:806:29)',
    'async Promise.all (index 0)',
    'eval (eval at run (/p/other.ts:1:2), <anonymous>:1:1)',
    'parse (/p/node_modules/yaml/index.js:5:1)',
    'parse (C:\\p\\node_modules\\yaml\\index.js:5:1)',
    `set (${inPackage('src/flow/headers.ts')}:5:1)`,
    `set (${new URL('../../dist/head/headers.js', import.meta.url)}:5:1)`,
    'helper (/p/src/helper.ts:7:1)',
    'onRequest (/p/a.ts:3:9)',
  ]);
  expect(locate(error, '/p/a.ts')).toBe('/p/src/helper.ts:7');
});

test("counts midwire's examples as the user's code", () => {
  const example = inPackage('examples/mock.ts');
  expect(locate(errorAt([`${example}:4:1`]))).toBe(`${example}:4`);
});

test('blames the caller for an error that midwire really threw', () => {
  const here = fileURLToPath(import.meta.url);
  const lines = readFileSync(here, 'utf8').split('\n');
  const line = lines.findIndex((text) => text.startsWith('    toBuffer(')) + 1;
  expect.assertions(1);
  try {
    toBuffer(null);
  } catch (error) {
    expect(locate(error)).toBe(`${here}:${line}`);
  }
});

test("blames an installed plugin's own package, and not its dependencies", () => {
  const error = errorAt([
    '/p/node_modules/@team/mock/node_modules/yaml/index.js:5:1',
    '/p/node_modules/@team/other/index.js:6:1',
    '/p/node_modules/.pnpm/mock@1/node_modules/@team/mock/lib/routes.js:7:1',
  ]);
  expect(locate(error, '/p/node_modules/@team/mock/index.js')).toBe(
    '/p/node_modules/.pnpm/mock@1/node_modules/@team/mock/lib/routes.js:7',
  );
});

test('ignores frames that the message quotes, also after the message got a prefix', () => {
  const error = errorAt(['/p/a.ts:3:9'], 'origin said\n    at handler (/srv/app.js:1:1)');
  expect(locate(error)).toBe('/p/a.ts:3');
  error.message = `while mocking: ${error.message}`;
  expect(locate(error)).toBe('/p/a.ts:3');
});

test.each([['text'], [undefined], [null], [7], [{ stack: 7 }], [errorAt(['node:fs:1:1'])]])(
  'falls back to the file for %s',
  (thrown) => {
    expect(locate(thrown, '/p/a.ts')).toBe('/p/a.ts');
    expect(locate(thrown)).toBeUndefined();
  },
);

test('finds any path under any message', () => {
  const pieces = (...units) => fc.string({ unit: fc.constantFrom(...units) });
  const paths = pieces('a', ' ', '(', ')', '/', ':1', 'é', ' at ').map((rest) => `/${rest}.ts`);
  const messages = pieces('x', '\n', '\r\n', '    at /fake.js:1:1', '    at f (/fake.js:1:1)');
  assertProperty(
    fc.property(paths, messages, fc.boolean(), (path, message, named) => {
      const frame = named ? `async hook (${path}:12:5)` : `${path}:12:5`;
      expect(locate(errorAt([frame], message))).toBe(`${path}:12`);
    }),
  );
});
