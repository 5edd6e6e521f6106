import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { ACTIONS } from '../../../src/rules/actions/index.js';
import { Document } from '../../../src/service/project/document.js';
import { jsonSchema } from '../../../src/service/settings/json-schema.js';
import { KEYS, settingOf, settingsOf } from '../../../src/service/settings/settings.js';

const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const validate = new Ajv().compile(JSON.parse(read('schema.json')));

test('schema.json is what `npm run schema` would write', () => {
  expect(JSON.parse(read('schema.json'))).toEqual(JSON.parse(JSON.stringify(jsonSchema())));
});

test("the schema takes each action's example", () => {
  const rules = Object.entries(ACTIONS).map(([name, { example }]) => ({ match: '~d a', [name]: example }));
  expect(validate({ $schema: 'x', rules, ignoreHosts: ['a'], limits: { keptBytes: '1m' } })).toBe(true);
});

test.each([{ prot: 1 }, { port: '80' }, { ignoreHosts: 'a' }, { limits: { kept: 1 } }, { save: true }])(
  'the schema and midwire both refuse %j',
  (file) => {
    expect(validate(file)).toBe(false);
    expect(() => new Document(JSON.stringify(file))).toThrow(Object.keys(file)[0]);
  },
);

test('the schema looks into rules', () => {
  expect(validate({ rules: [{ mapLocal: { url: 'a' } }] })).toBe(false);
});

test('the manual names each setting that can change while running, and each option of the library', () => {
  const missing = (page, keys) => keys.filter((key) => !read(page).includes(`\`${key}\``));
  expect(
    missing(
      'docs/config.md',
      KEYS.filter((key) => settingOf(key).live),
    ),
  ).toEqual([]);
  expect(
    missing(
      'docs/plugins.md',
      KEYS.filter((key) => settingOf(key).library),
    ),
  ).toEqual([]);
});

test('a flag wins over the file, and lists and limits add up', () => {
  const flags = { port: 1, sni: ['a=b'], limits: { resets: 1 } };
  const file = { port: 2, offline: true, sni: ['a=c'], limits: { resets: 2, connections: 3 } };
  expect(settingsOf(flags, file)).toMatchObject({
    ...{ port: 1, offline: true, sni: ['a=b', 'a=c'], limits: { resets: 1, connections: 3 } },
    ...{ host: '127.0.0.1', web: true, tofu: false, plugins: [] },
  });
});

test('a flag that starts with --no- is a key in both spellings', () => {
  expect(new Document('{ "noWeb": true, "noSave": true }').layer).toEqual({ web: false, save: false });
  expect(new Document('{ "web": false, "noSave": false }').layer).toEqual({ web: false });
});
