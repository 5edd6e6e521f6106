import fc from 'fast-check';
import { query } from 'jsonpath-rfc9535';
import { expect, test } from 'vitest';
import { formatEdits, formatSize, visible } from '../../src/inspector/ui/base/format.js';
import { cut, highlight } from '../../src/inspector/ui/content/highlight.js';
import { diffLines, splitAtChange } from '../../src/inspector/ui/detail/diff-lines.js';
import { timeAxis } from '../../src/inspector/ui/list/time-axis.js';
import { jsonLines } from '../../src/views/json.js';
import { findBlocks } from '../../src/views/tree/blocks.js';
import { selectNodes } from '../../src/views/tree/json-query.js';
import { JsonTree } from '../../src/views/tree/json-tree.js';
import { assertProperty } from '../support/property.js';

const text = fc.string({ unit: fc.constantFrom(...'ab1 "\\:=<>/#{}\t語😀') });

test('highlighting keeps every character, in order', () => {
  const syntax = fc.constantFrom('json', 'markup', 'graphql', 'protobuf', 'form', 'hex', 'text');
  assertProperty(
    fc.property(text, syntax, (line, kind) => {
      const spans = cut(0, line.length, highlight(line, kind));
      expect(spans.map(({ start, end }) => line.slice(start, end)).join('')).toBe(line);
    }),
  );
});

test('the path of any line of JSON selects the value on that line', () => {
  const key = fc.string({ unit: fc.constantFrom(...'a1 "\'\\:,[{\n語'), maxLength: 3 });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      key,
      fc.integer(),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { maxKeys: 3 }),
    ),
  }));
  assertProperty(
    fc.property(value, fc.nat(), (json, at) => {
      const lines = [...jsonLines(JSON.stringify(json))];
      const tree = new JsonTree(lines, findBlocks(lines, 'json'));
      const { node, path } = tree.locate(at % lines.length);
      const expected = query(json, path);
      expect([JSON.parse(tree.linesOf(node).join(''))]).toEqual(expected);
      expect(JSON.parse(selectNodes(tree, path).lines.join(''))).toEqual(expected);
    }),
  );
});

test('only a block that is closed at its own depth can be folded', () => {
  const lines = ['<ul>', '  <li>', '    one', '  <li>two</li>', '</ul>'];
  expect([...findBlocks(lines, 'markup')]).toEqual([[0, 4]]);
});

test('what would hide or reorder text is spelled out, and other scripts are left alone', () => {
  expect(visible('a\u202eb\u2066c\u200bd\0\r\x85')).toBe('a‹U+202E›b‹U+2066›c‹U+200B›d␀␍‹U+0085›');
  expect(visible('שלום\t語 👩‍💻\n')).toBe('שלום\t語 👩‍💻\n');
});

test('a changed line is split without loss', () => {
  assertProperty(
    fc.property(text, text, (line, counterpart) => {
      expect(splitAtChange({ kind: 'added', text: line, counterpart }).join('')).toBe(line);
    }),
  );
});

test('a diff leaves out what is far from any change', () => {
  const lines = diffLines([...'abcdefgh'], [...'abcdefgX']);
  expect(lines.map((line) => line.text)).toEqual(['4 lines are the same', ...'efghX']);
});

test('widths in the waterfall are true to time, and only idle gaps shrink', () => {
  const row = (startedAt, duration, contentType = null) => ({
    startedAt,
    duration,
    contentType,
    timings: {},
  });
  const axis = timeAxis([row(0, 75), row(50, 1070, 'text/event-stream'), row(60, null), row(3.6e6, 75)]);
  const upload = axis(75) - axis(0);
  expect((axis(1120) - axis(50)) / upload).toBeCloseTo(1070 / 75);
  expect(axis(3.6e6 + 75) - axis(3.6e6)).toBeCloseTo(upload);
  expect(upload).toBeGreaterThan(4);
  expect(axis(Infinity)).toBe(100);
});

test('a mock is credited to a plugin only if no other had a hand in the flow', () => {
  expect(formatEdits({ mocked: true, editedBy: ['a'] })).toBe('mocked by a');
  expect(formatEdits({ mocked: true, editedBy: ['a', 'b'] })).toBe('mocked, and edited by a, b');
  expect(formatEdits({ mocked: false, editedBy: ['a', 'b'] })).toBe('edited by a, b');
  expect(formatEdits({ mocked: false, editedBy: [] })).toBe('');
});

test('sizes count in 1024s, as in the terminal and in filters', () => {
  expect([1000, 1536, 2 ** 20].map(formatSize)).toEqual(['1000 B', '1.5 KiB', '1 MiB']);
});
