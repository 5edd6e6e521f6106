import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Problems } from '../../../src/cli/terminal/problems.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test('a repeated error is shown once a minute, and counted', () => {
  const lines = [];
  const problems = new Problems((line) => lines.push(line));
  for (const text of ['a', 'a', 'b', 'a']) problems.report(text);
  vi.advanceTimersByTime(60_000);
  problems.report('a');
  expect(lines).toEqual(['a', 'b', '2 more errors were not shown.', 'a']);
});

test('errors that all differ do not flood either', () => {
  const lines = [];
  const problems = new Problems((line) => lines.push(line));
  for (let count = 0; count < 1000; count++) problems.report(`tick ${count}`);
  problems.startOver();
  expect(lines).toHaveLength(11);
  expect(lines.at(-1)).toBe('990 more errors were not shown.');
});
