import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mapRemote, modifyBody, modifyHeaders, throttle } from '../../src/index.js';
import { splitSpec } from '../../src/rules/flags/spec.js';
import { readerOf } from '../../src/rules/flags/value.js';
import { assertProperty, textOf } from '../support/property.js';

const PIECES = [
  '|',
  '~q',
  '~d',
  ' ',
  'a',
  '(',
  ')',
  '(?i)',
  '(?P<n>',
  '[',
  '\\',
  '\\1',
  '\\x',
  '\n',
  'http://',
  'é',
];
const FIGURES = ['3g', 'latency', 'down', '=', ',', '.', '0', '15', 'ms', 's', 'kbps', 'MB/s', '\n'];

test.each([
  ['map-remote', mapRemote, textOf(PIECES).map((text) => `|${text}`)],
  ['modify-headers', modifyHeaders, textOf(PIECES).map((text) => `|${text}`)],
  ['modify-body', modifyBody, textOf(PIECES).map((text) => `|${text}`)],
  ['throttle', throttle, textOf(FIGURES)],
])('any text is a %s rule, or is refused in one line with an example that works', (name, rule, texts) => {
  const ruleOrExample = (text) => {
    try {
      return rule(text);
    } catch (error) {
      expect(error.message).toMatch(/^Bad rule .* A good one: '.+'$/);
      return rule(/A good one: '(.+)'$/.exec(error.message)[1]);
    }
  };
  assertProperty(fc.property(texts, (text) => ruleOrExample(text).name === name));
});

test('the parts come back as written, whatever the separator', () => {
  const property = fc.property(
    fc.constantFrom('|', ':', '/', '#', '→', '😀'),
    fc.stringMatching(/^[a-z.*\\ ]+$/),
    fc.string({ unit: 'binary' }),
    (separator, subject, replacement) => {
      const spec = splitSpec(['', '~q', subject, replacement].join(separator));
      expect(spec).toMatchObject({ subject, replacement });
    },
  );
  assertProperty(property);
});

test('any value can be written in escapes', () => {
  const property = fc.property(fc.string({ unit: 'grapheme' }), (text) => {
    const escaped = Buffer.from(text).toString('hex').replace(/../g, '\\x$&');
    expect(readerOf(escaped)()).toBe(text);
  });
  assertProperty(property);
});
