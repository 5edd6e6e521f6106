import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SetupError } from '../../src/base/errors.js';
import { FilterError } from '../../src/filter/filter-error.js';
import { parseFilter } from '../../src/filter/parse.js';
import { FLAGS, SEARCHES } from '../../src/filter/syntax.js';
import { assertProperty } from '../support/property.js';

const search = (name, pattern) => ({ type: 'search', name, pattern });
const flag = (name) => ({ type: 'flag', name });
const status = (min, max = min) => ({ type: 'status', min, max });
const measure = (name, operator, value) => ({ type: 'measure', name, operator, value });
const not = (operand) => ({ type: 'not', operand });
const and = (...operands) => ({ type: 'and', operands });
const or = (...operands) => ({ type: 'or', operands });
const [a, b, c] = ['a', 'b', 'c'].map((pattern) => search('u', pattern));

function errorOf(text) {
  try {
    parseFilter(text);
  } catch (error) {
    return error;
  }
}

describe('the grammar', () => {
  it.each([
    ['a', a],
    [' \t~u\n a ', a],
    ['a | b & c', or(a, and(b, c))],
    ['a & b | c', or(and(a, b), c)],
    ['(a | b) & c', and(or(a, b), c)],
    ['!a & b', and(not(a), b)],
    ['!!(a)', not(not(a))],
    ['a b !c', and(a, b, not(c))],
    ['a b | c', and(a, or(b, c))],
    ['(a b) | c', or(and(a, b), c)],
    ['~q&!~e', and(flag('q'), not(flag('e')))],
    ['~c 200|~c 404', or(status(200), status(404))],
    ['~c 5xx|~c 40X', or(status(500, 599), status(400, 409))],
    ['~duration >500ms', measure('duration', '>', 500)],
    ['~duration<=1.1s', measure('duration', '<=', 1100)],
    ['~duration >= 2 m', measure('duration', '>=', 120_000)],
    ['(~size=0)|a', or(measure('size', '=', 0), a)],
    ['~size < 1.5KiB&~e', and(measure('size', '<', 1536), flag('e'))],
    ['~size >1 MB', measure('size', '>', 2 ** 20)],
    ['~size >2g a', and(measure('size', '>', 2 ** 31), a)],
    ['~size >2 a', and(measure('size', '>', 2), a)],
    ['~u a|~u b', or(a, b)],
    ['~u a&!~u b', and(a, not(b))],
    ['~u a& (b | c)', and(a, or(b, c))],
    ['a(b | c)', and(a, or(b, c))],
    ['(~u a)&(~u"b")', and(a, b)],
    ['"a"|\'b\'', or(a, b)],
  ])('reads %j', (text, tree) => expect(parseFilter(text)).toEqual(tree));

  it.each([
    'GET|POST',
    'a=1&b=2',
    '&id=',
    'id=1&',
    '!important',
    '/api/(v1|v2)/',
    '(GET|POST)',
    '(?i)login',
    String.raw`\(\~\"\|`,
    '東京',
  ])('takes the word %s for one regex', (word) => {
    expect(parseFilter(`~b ${word}`)).toEqual(search('b', word));
    expect(parseFilter(`(~b ${word}) | a`)).toEqual(or(search('b', word), a));
  });

  it('takes a bare regex that starts with flags for a regex, not a group', () => {
    expect(parseFilter('(?i)login')).toEqual(search('u', '(?i)login'));
  });

  it.each([
    ['"a & (b) ~c"', 'a & (b) ~c'],
    [`'"ok": true'`, '"ok": true'],
    [String.raw`"say \"hi\""`, 'say "hi"'],
    [String.raw`'it\'s'`, "it's"],
    [String.raw`"\d+\.js"`, String.raw`\d+\.js`],
    [String.raw`"\\d+\\.js"`, String.raw`\d+\.js`],
    [String.raw`"a\\\\"`, String.raw`a\\`],
    ['""', ''],
  ])('unquotes %s', (quoted, pattern) => expect(parseFilter(`~b ${quoted}`)).toEqual(search('b', pattern)));

  it('takes a flat filter of any length', () => {
    expect(parseFilter(Array(20_000).fill('~e').join(' | ')).operands).toHaveLength(20_000);
  });
});

describe('a bad filter', () => {
  it.each([
    ['', 1, 'empty'],
    ['  ', 1, 'empty'],
    ['~d a & ~x b', 8, '~x is not an operator; there are ~a ~all ~b'],
    ['~c200', 1, '~c200 is not an operator'],
    ['~constructor', 1, 'not an operator'],
    ['a ~', 3, 'not an operator'],
    ['~d', 3, '~d needs a regex'],
    ['~d & ~e', 4, '~d needs a regex'],
    ['(~h)', 4, '~h needs a regex'],
    ['~b ~e', 4, '~b needs a regex'],
    ['~b (a b)', 4, 'in quotes'],
    ['~e | ~u [a', 9, 'unterminated character class'],
    ['~u "a("', 4, 'unterminated group'],
    ['*.js', 1, 'nothing to repeat'],
    ['~c', 3, 'three digits'],
    ['~c 5x0', 4, 'three digits'],
    ['~c xxx', 4, 'three digits'],
    ['~duration', 10, 'as in ~duration >500ms'],
    ['~duration 5s', 11, 'one of > >='],
    ['~duration >500', 12, 'a time in ms'],
    ['~duration >5k', 12, 'a time in ms'],
    ['~size >1s', 8, 'a size in b'],
    ['~size >1mx', 8, 'a size in b'],
    ['~size >-1', 8, 'a size in b'],
    ['~size =>1', 8, 'a size in b'],
    ['~c 2000', 4, 'three digits'],
    ['~c 200|404', 4, 'one status'],
    ['~b "abc', 4, 'quote is never closed'],
    [String.raw`~b 'abc\'`, 4, 'quote is never closed'],
    ['~b "ok":true', 8, 'around the whole regex'],
    ["~b it's", 6, 'around the whole regex'],
    ['a & (b | (c)', 5, 'never closed'],
    ['a (', 3, 'never closed'],
    ['a) b', 2, 'never opened'],
    ['()', 2, 'missing before this )'],
    ['a && b', 4, 'missing before this &'],
    ['| a', 1, 'missing before this |'],
    ['a &', 4, 'a test should follow'],
    ['~d a|', 6, 'a test should follow'],
    ['!', 2, 'a test should follow'],
    ['😀 ~x', 3, 'not an operator'],
  ])('%j is refused at column %i', (text, column, reason) => {
    const error = errorOf(text);
    expect(error.column).toBe(column);
    expect(error.message).toContain(`column ${column}: `);
    expect(error.message).toContain(reason);
  });

  it.each(['(', '!'])('is refused where %s nests too deep', (opener) => {
    expect(errorOf(`${opener.repeat(100_000)}a`).message).toMatch(
      'column 102: it is nested more than 100 deep',
    );
  });

  it("is the user's mistake, with a caret under the place", () => {
    expect(errorOf('~d a & ~x')).toBeInstanceOf(SetupError);
    expect(errorOf('~d a & ~x').pointer).toBe('~d a & ~x\n       ^');
    expect(errorOf('東京\n\x1b ~x').pointer).toBe('東京   ~x\n       ^');
  });
});

describe('any filter', () => {
  const patterns = fc
    .array(fc.constantFrom(...'a東 &|!~\'"', '\\\\', '\\d', '\\(', '(a|b)', '[)]'))
    .map((pieces) => pieces.join(''));
  const { tree: trees } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...FLAGS).map(flag),
      fc.integer({ min: 100, max: 999 }).map((code) => status(code)),
      fc.tuple(fc.constantFrom(...SEARCHES), patterns).map((pair) => search(...pair)),
      tie('tree').map(not),
      tie('operands').map((operands) => and(...operands)),
      tie('operands').map((operands) => or(...operands)),
    ),
    operands: fc.array(tie('tree'), { minLength: 2, maxLength: 3 }),
  }));

  /** Writes only the parentheses that precedence calls for. */
  function print(tree, gap, outer = 0) {
    if (tree.type === 'flag') return `~${tree.name}`;
    if (tree.type === 'status') return `~c ${tree.min}`;
    if (tree.type === 'not') return `!${gap}${print(tree.operand, gap, 2)}`;
    if (tree.type === 'search') {
      const bare = /^[a東\\d]+$/.test(tree.pattern);
      return `~${tree.name} ${bare ? tree.pattern : `"${tree.pattern.replace(/["\\]/g, '\\$&')}"`}`;
    }
    const [symbol, level] = tree.type === 'or' ? ['|', 1] : ['&', 2];
    const text = tree.operands.map((operand) => print(operand, gap, level)).join(gap + symbol + gap);
    return level <= outer ? `(${gap}${text}${gap})` : text;
  }

  it('parses back to the tree that it was printed from', () =>
    assertProperty(
      fc.property(trees, fc.constantFrom('', ' '), (tree, gap) => {
        expect(parseFilter(print(tree, gap))).toEqual(tree);
      }),
      500,
    ));

  it('either parses or is refused in one line, at a column in its text', () => {
    const pieces = fc.constantFrom(
      ...' ()&|!~"\'\\[*?\na',
      '~b ',
      '~c ',
      '~e',
      '~size',
      '>',
      'k',
      '200',
      '(?i)',
    );
    const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: pieces }));
    return assertProperty(
      fc.property(texts, (text) => {
        const error = errorOf(text);
        if (!error) return;
        expect(error).toBeInstanceOf(FilterError);
        expect(error.message).not.toMatch(/\p{Cc}/u);
        expect(error.column).toBeLessThanOrEqual([...text].length + 1);
      }),
      2000,
    );
  });
});
