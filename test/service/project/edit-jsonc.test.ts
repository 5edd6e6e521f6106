import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from '../../../src/base/json.js';
import { JsonSyntaxError, parseTree, valueAt } from '../../../src/base/jsonc.js';
import { moveItem, setValue } from '../../../src/service/project/edit-jsonc.js';
import { assertProperty, textOf } from '../../support/property.js';

const parse = (text) => valueAt(parseTree(text), text);

const FILE = `// head
{
\t"rules": [
\t\t// about a
\t\t{ "name": "a" }, // behind a
\t\t/* about b */
\t\t{ "name": "b" /* inside b */ } // behind b
\t],
\t"ignoreHosts": ["x", /* y? */ "y"]
}
`;

test('a new item follows the layout of the others, and the comma goes before the comment', () => {
  expect(setValue(FILE, ['rules', 2], { block: true })).toBe(
    FILE.replace('} // behind b', '}, // behind b\n\t\t{ "block": true }'),
  );
  expect(setValue(FILE, ['ignoreHosts'], ['x', 'y', 'z'])).toBe(FILE.replace('"y"]', '"y", "z"]'));
});

test('an edit writes only the members that differ', () => {
  expect(setValue(FILE, ['rules', 1], { name: 'c' })).toBe(FILE.replace('"b"', '"c"'));
});

test('a moved item takes its comments along', () => {
  expect(moveItem(FILE, ['rules'], 1, 0)).toContain(
    '[\n\t\t/* about b */\n\t\t{ "name": "b" /* inside b */ }, // behind b\n\t\t// about a\n\t\t{ "name": "a" } // behind a\n\t]',
  );
});

test.each([
  '{\r\n  "port": 1,\r\n}\r\n',
  '{ "port": 1 }',
  '{\n  "port": 1 // one\n}',
  '{\n    "rules": [\n        { "a": 1 }\n    ]\n}',
])('adding a key to %j and removing it gives the same text', (text) => {
  expect(setValue(setValue(text, ['offline'], true), ['offline'], undefined)).toBe(text);
});

test('a text with only a comment is given its object', () => {
  expect(setValue('// mine', ['rules'], [{ a: 1 }])).toBe(
    '// mine\n{\n  "rules": [\n    { "a": 1 }\n  ]\n}\n',
  );
});

test('long numbers keep their digits', () => {
  const text = '{"id":12345678901234567891,"pi":3.14159265358979323846,"big":1e999,"one":1}';
  expect(stringify(parse(text))).toBe(text);
});

test('any edit of any layout gives the value asked for, and loses no comment', () => {
  const gap = textOf([' ', '\n', '\r\n', '\t', '/* #, ] */', '// #, /* "\n', '/* #\n */']);
  const gaps = fc.array(gap, { minLength: 14, maxLength: 14 });
  const edits = fc.array(fc.tuple(fc.constantFrom('add', 'remove', 'move', 'set'), fc.nat(), fc.nat()));
  const property = fc.property(gaps, fc.boolean(), edits, (between, trailingComma, steps) => {
    let count = 0;
    let text = ['{', '"a"', ':', '[', '0', ',', '1', ',', '2', trailingComma ? ',' : '', ']', '}']
      .map((token, at) => between[at] + token)
      .join('')
      .replaceAll('#', () => `c${count++}.`);
    let items = [0, 1, 2];
    for (const [kind, first, second] of steps) {
      const [at, to] = [first % items.length, second % items.length];
      if (kind === 'add' || items.length === 0) {
        text = setValue(text, ['a', items.length], first);
        items.push(first);
      } else if (kind === 'move') {
        text = moveItem(text, ['a'], at, to);
        items.splice(to, 0, ...items.splice(at, 1));
      } else {
        items = kind === 'set' ? items.with(at, second) : items.toSpliced(at, 1);
        text = setValue(text, ['a'], items);
      }
      expect(parse(text)).toEqual({ a: items });
    }
    expect(text.match(/c\d+\./g) ?? []).toHaveLength(count);
  });
  assertProperty(property, 500);
});

test('any text is read as JSON.parse reads it, or is refused with a place in it', () => {
  const texts = textOf([
    '{',
    '}',
    '[',
    ']',
    ',',
    ':',
    '"a"',
    '"\\',
    '1',
    '-',
    '.5',
    'null',
    '//',
    '/*',
    ' ',
    '\n',
  ]);
  const property = fc.property(texts, (text) => {
    try {
      const tree = parseTree(text, { strict: true });
      if (tree) expect(valueAt(tree, text)).toEqual(JSON.parse(text));
    } catch (error) {
      expect(error).toBeInstanceOf(JsonSyntaxError);
      expect(error.offset).toBeLessThanOrEqual(text.length);
    }
  });
  assertProperty(property, 1000);
});
