import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decide, Postponed, SlowRegex } from '../../src/regex/decide.js';
import { Pattern } from '../../src/regex/pattern.js';
import { planFor } from '../../src/regex/plan.js';
import { Searcher } from '../../src/regex/searcher.js';
import { applyEdits } from '../../src/rules/body/splice.js';
import { assertProperty, textOf } from '../support/property.js';

const LINE = 'lorem ipsum dolor '.repeat(11_000);
const PIECES =
  String.raw`a b A ab . .* .+ .*? \w+ \s* [^b]* [\s\S]* (.|\n)* ^ $ \b | ( ) (?: (?= (?<! (a|b) a? b{2} \1 * +`.split(
    ' ',
  );

function isValid(source) {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

test('a planned search gives what the regex itself does', () => {
  const sources = textOf(PIECES).filter(isValid);
  const texts = fc.array(textOf(['a', 'b', 'A', ' ', '\n']), { minLength: 5, maxLength: 5 });
  const property = fc.property(
    sources,
    fc.constantFrom('is', 'ims', 's', ''),
    texts,
    (source, flags, some) => {
      const searcher = new Searcher(planFor(source, flags).plan);
      for (const text of some) {
        const match = new RegExp(source, flags).exec(text);
        expect(searcher.run({ kind: 'test', text })).toBe(match !== null);
        expect(searcher.run({ kind: 'match', text }).captures).toEqual(match ? [...match] : undefined);
        const all = [...text.matchAll(new RegExp(source, `${flags}g`))].filter(([whole]) => whole !== '');
        const edits = searcher
          .run({ kind: 'match', text, template: '<$&>' })
          .filter(({ start, end }) => start < end);
        expect(edits.map((edit) => [edit.start, edit.text])).toEqual(
          all.map((each) => [each.index, `<${each[0]}>`]),
        );
      }
    },
  );
  assertProperty(property, 4000);
});

test.each([
  ['.*nosuchword', false],
  ['(.*)nosuchword(.*)', false],
  ['^.*lorem.*dolor.*nosuchword.*$', false],
  ['.*nosuchword|.+another', false],
  [String.raw`[\s\S]*nosuchword`, false],
  [String.raw`(.|\n)*nosuchword`, false],
  ['[^"]*nosuchword', false],
  ['.*(cat|dog)', false],
  ['.*dolor.*lorem.*ipsum', true],
])('the ordinary regex %s gets its answer on one long line', async (source, found) => {
  const pattern = new Pattern(source, 'is');
  expect(await decide(() => pattern.test(LINE))).toBe(found);
});

test('a leading .* edits a long line once, whether or not its word is there', async () => {
  const edited = async (source) =>
    applyEdits(`a WORD ${LINE}`, await decide(() => new Pattern(source, 's').edits(`a WORD ${LINE}`, 'x')));
  expect(await edited('.*WORD')).toBe(`x ${LINE}`);
  expect(await edited('.*nosuchword')).toBe(`a WORD ${LINE}`);
});

test('a search that is too slow for this thread gets its answer from another', async () => {
  const pattern = new Pattern('^(a+)+$|!', '');
  const text = `${'a'.repeat(22)}!`;
  expect(() => pattern.match(text)).toThrow(Postponed);
  expect(await decide(() => pattern.match(text))).toMatchObject({ start: 22, end: 23 });
});

test.each([
  ['(a+)+$', `${'a'.repeat(60)}!`, 'Repeat one class'],
  [String.raw`^.*\w.*\w.*\w.*(\s)\1`, LINE, 'put a bound'],
])('%s is given up on and named, with advice', async (source, text, advice) => {
  const pattern = new Pattern(source, 's');
  const error = await Promise.resolve(decide(() => pattern.match(text))).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SlowRegex);
  expect(error.message).toContain(`'${source}' ran out of time`);
  expect(error.message).toContain(advice);
});

test('a regex that would never end on the empty text can be compiled', () => {
  expect(new Pattern('(|a?){60}(?!)', '').source).toBe('(|a?){60}(?!)');
});

test('a great many matches come as few edits, with the same result', async () => {
  const pattern = new Pattern('o', '');
  const edits = await decide(() => pattern.edits(LINE, '[$&]'));
  expect(edits.length).toBeLessThanOrEqual(10_000);
  expect(applyEdits(LINE, edits)).toBe(LINE.replaceAll('o', '[o]'));
});
