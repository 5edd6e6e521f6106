import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FILTER_HELP } from '../../src/filter/help.js';
import { parseFilter } from '../../src/filter/parse.js';

const EXAMPLES = { '': '', REGEX: 'a', STATUS: '5xx', IDS: '1,2', '>TIME': '>1s', '>SIZE': '>1k' };
const TYPES = {
  '': 'flag',
  REGEX: 'search',
  STATUS: 'status',
  IDS: 'ids',
  '>TIME': 'measure',
  '>SIZE': 'measure',
};

test('the help has just the operators that the parser knows', () => {
  const operators = FILTER_HELP.map(({ operator }) => operator).sort();
  expect(() => parseFilter('~unknown')).toThrow(`there are ${operators.join(' ')}.`);
});

test('each operator takes the argument that the help names', () => {
  for (const { operator, argument } of FILTER_HELP) {
    expect(parseFilter(`${operator} ${EXAMPLES[argument]}`).type, operator).toBe(TYPES[argument]);
  }
});

test('the manual lists the same operators and arguments, in the same order', () => {
  const manual = readFileSync(new URL('../../docs/filters.md', import.meta.url), 'utf8');
  const listed = manual.match(/^\| `~[^|]+/gm).flatMap((cell) => cell.match(/~[^`]+/g));
  expect(listed).toEqual(FILTER_HELP.map(({ operator, argument }) => `${operator} ${argument}`.trim()));
});
