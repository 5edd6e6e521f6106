import { mkdirSync, readdirSync, renameSync, symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { locate } from '../../../src/plugins/blame.js';
import { scratchDir } from '../../support/scratch.js';
import { api, pluginFolder } from '../plugin-folder.js';

const load = (files) => pluginFolder(files).file.load();

describe.each(['module', 'commonjs'])('in a package of type %s', (type) => {
  const manifest = { 'package.json': JSON.stringify({ type }) };

  test.each([
    ['p.ts', 'const n: number = N; export default { n };'],
    ['p.mts', 'const n: number = N; export default { n };'],
    ['p.cts', 'const n: number = N; export = { n };'],
    ['p.js', 'export default { n: N };'],
    ['p.js', 'module.exports = { n: N };'],
    ['p.mjs', 'export default { n: N };'],
    ['p.cjs', 'exports.n = N;'],
  ])('reloads %s holding %s', async (name, source) => {
    const { file, write } = pluginFolder({ [name]: source.replace('N', '1'), ...manifest });
    expect(await file.load()).toEqual({ n: 1 });
    write(name, source.replace('N', '2'));
    expect(await file.load()).toEqual({ n: 2 });
  });

  test.each([
    ['./x.ts', 'x.ts', 'export const n: number = N;'],
    ['./x.js', 'x.ts', 'export const n: number = N;'],
    ['./x.mjs', 'x.mts', 'export const n: number = N;'],
    ['./x', 'x.ts', 'export const n: number = N;'],
    ['./x', 'x/index.js', 'export const n = N;'],
    ['./x.js', 'x.js', 'export const n = N;'],
    ['./x.mjs', 'x.mjs', 'export const n = N;'],
    ['./x.cjs', 'x.cjs', 'module.exports = { n: N };'],
    ['./X.JSON', 'X.JSON', '{ "n": N }'],
    ['./x.json', 'x.json', '{ "n": N }'],
  ])('reloads %s from %s, imported or required', async (specifier, name, source) => {
    for (const entry of [
      { 'p.mjs': `import { n } from '${specifier}'; export default n;` },
      { 'p.ts': `export default (await import('${specifier}')).n;` },
      { 'p.cjs': `module.exports = require('${specifier}').n;` },
    ]) {
      const { file, write } = pluginFolder({ ...entry, [name]: source.replace('N', '1'), ...manifest });
      expect(await file.load()).toBe(1);
      write(name, source.replace('N', '2'));
      expect(await file.load()).toBe(2);
    }
  });
});

test.each([
  ['p.ts', "import { definePlugin } from 'midwire'; export default definePlugin;"],
  ['p.mjs', "import * as midwire from 'midwire'; export default midwire.definePlugin;"],
  ['p.cjs', "module.exports = require('midwire').definePlugin;"],
])('gives %s the API with no node_modules', async (name, source) => {
  expect(await load({ [name]: source })).toBe(api.definePlugin);
});

test('runs what Node runs: shebang, built-ins, import.meta, JSON modules, top-level await', async () => {
  const { file, at } = pluginFolder({
    'p.ts': `#!/usr/bin/env node
      import path from 'path';
      import { EventEmitter } from 'node:events';
      import list from './list.json' with { type: 'json' };
      const other = import.meta.resolve('./list.json');
      export default [path.basename(__filename), typeof EventEmitter, await list, import.meta.url, other];`,
    'list.json': '[1]',
  });
  const [name, emitter, list, url, other] = await file.load();
  expect([name, emitter, list]).toEqual(['p.ts', 'function', [1]]);
  expect([url, other]).toEqual(['p.ts', 'list.json'].map((each) => pathToFileURL(at(each)).href));
});

test('does not make CommonJS strict', async () => {
  expect(await load({ 'p.cjs': 'with (Math) module.exports = floor(010); return;' })).toBe(8);
});

test('prefers x.ts to a compiled x.js beside it', async () => {
  const files = { 'x.js': 'export default "stale";', 'x.ts': 'export default "fresh";' };
  expect(await load({ 'p.ts': "export { default } from './x.js';", ...files })).toBe('fresh');
});

test('finds an import again after it moved', async () => {
  const { file, at } = pluginFolder({
    'p.ts': "export { default } from './x';",
    'x.ts': 'export default __dirname;',
  });
  await file.load();
  mkdirSync(at('x'));
  renameSync(at('x.ts'), at('x/index.ts'));
  expect(await file.load()).toBe(at('x'));
});

test('evaluates a shared import once in each load, and waits for it', async () => {
  const { file } = pluginFolder({
    'p.ts': "export default (await Promise.all([import('./a'), import('./b.mjs')])).map((m) => m.default);",
    'a.ts': "import { state } from './shared.js'; export default state;",
    'b.mjs': "import { state } from './shared'; export default state;",
    'shared.ts': 'await new Promise(setImmediate); export const state = { ready: true };',
  });
  const [a, b] = await file.load();
  expect(a).toEqual({ ready: true });
  expect(b).toBe(a);
  expect((await file.load())[0]).not.toBe(a);
});

test('loads import cycles, with live bindings', async () => {
  const plugin = await load({
    'p.ts': "import { read } from './a'; export let n = 1; export default () => (n++, read());",
    'a.ts': "import { n } from './p'; export const read = () => n;",
  });
  expect([plugin(), plugin()]).toEqual([2, 3]);
});

test('loads require cycles', async () => {
  const files = {
    'p.cjs': "exports.a = 1; exports.b = require('./b');",
    'b.js': "module.exports = require('./p').a + 1;",
  };
  expect(await load(files)).toEqual({ a: 1, b: 2 });
});

test('uses the packages beside the plugin, and evaluates them only once', async () => {
  const { file } = pluginFolder({
    'p.ts': `import esm from 'esm'; import cjs, { named } from '@team/cjs'; import kit from 'kit';
      export default { esm, cjs, named, kit, required: require('esm') };`,
    '../node_modules/esm/package.json': '{ "exports": { "import": "./m.mjs", "require": "./c.cjs" } }',
    '../node_modules/esm/m.mjs': 'export default { format: "esm" };',
    '../node_modules/esm/c.cjs': 'module.exports = "required";',
    '../node_modules/@team/cjs/index.js': 'exports.named = 7;',
    'node_modules/kit/package.json': '{ "type": "module", "main": "main.js" }',
    'node_modules/kit/main.js': "import { definePlugin } from 'midwire'; export default definePlugin(8);",
  });
  const first = await file.load();
  expect(first).toEqual({
    esm: { format: 'esm' },
    cjs: { named: 7 },
    named: 7,
    kit: 8,
    required: 'required',
  });
  const second = await file.load();
  expect(second.esm).toBe(first.esm);
  expect(second.cjs).toBe(first.cjs);
});

test('finds a package that was installed after a load failed', async () => {
  const { file, write } = pluginFolder({ 'p.ts': "export { default } from 'late';" });
  await expect(file.load()).rejects.toThrow("Cannot find the package 'late'");
  write('node_modules/late/package.json', '{ "exports": "./main.mjs" }');
  write('node_modules/late/main.mjs', 'export default 5;');
  expect(await file.load()).toBe(5);
});

test("reloads a '#name' import from package.json", async () => {
  const { file, write } = pluginFolder({
    'p.ts': "export { default } from '#n';",
    'package.json': '{ "imports": { "#n": "./n.mjs" } }',
    'n.mjs': 'export default 1;',
  });
  expect(await file.load()).toBe(1);
  write('n.mjs', 'export default 2;');
  expect(await file.load()).toBe(2);
});

test('lets a plugin catch a missing optional import', async () => {
  const source = `let required; try { require('./no'); } catch (error) { required = error.code; }
    export default [required, await import('no-such-package').catch((error) => error.code)];`;
  expect(await load({ 'p.ts': source })).toEqual(['MODULE_NOT_FOUND', 'ERR_MODULE_NOT_FOUND']);
});

test('looks for the imports of a linked plugin beside the real file', async () => {
  const files = { 'real/p.ts': "export { default } from './x';", 'real/x.ts': 'export default 1;' };
  const { file, at } = pluginFolder(files, 'link.ts');
  symlinkSync(at('real/p.ts'), at('link.ts'));
  expect(await file.load()).toBe(1);
});

test('keeps the lines of the source in stacks, even with imports below the code', async () => {
  const { file, at } = pluginFolder({
    'p.ts': [
      'interface Shape {\n  size: number;\n}',
      '/* two\nlines */ enum Kind { A,\nB }',
      'function early(): never { throw new Error(String(Kind.A)); }',
      "import {\n  late,\n} from './x.js';",
      "export * from './x.js';",
      'export default [early, late, async () => {\n  await 0;\n  JSON.parse("{");\n}];',
    ].join('\n'),
    'x.ts': 'type A = 1;\r\n\r\nexport const late = () => null.x;',
  });
  const places = (await file.load()).map((hook) => Promise.resolve().then(hook).catch(locate));
  expect(await Promise.all(places)).toEqual([`${at('p.ts')}:7`, `${at('x.ts')}:3`, `${at('p.ts')}:14`]);
});

test('writes no cache', async () => {
  const elsewhere = scratchDir();
  const folders = [{}, { 'node_modules/.keep': '' }].map((more) =>
    pluginFolder({
      'p.ts': "export { default } from 'kit';",
      '../node_modules/kit/index.ts': 'export default 1;',
      ...more,
    }),
  );
  for (const name of ['TMPDIR', 'TEMP', 'HOME']) vi.stubEnv(name, elsewhere);
  onTestFinished(() => vi.unstubAllEnvs());
  for (const { file, at } of folders) {
    const before = readdirSync(at('..'), { recursive: true });
    expect(await file.load()).toBe(1);
    expect(readdirSync(at('..'), { recursive: true })).toEqual(before);
  }
  expect(readdirSync(elsewhere)).toEqual([]);
});
