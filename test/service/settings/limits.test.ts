import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../../src/base/errors.js';
import { LIMIT_NAMES, parseLimit } from '../../../src/service/settings/limits.js';
import { assertProperty } from '../../support/property.js';

test.each([
  ['head-bytes=512k', { headBytes: 512 * 1024 }],
  ['kept-bytes=64MiB', { keptBytes: 64 * 1024 ** 2 }],
  ['kept-bytes=1.5 MB', { keptBytes: 1.5 * 1024 ** 2 }],
  ['decoded-bytes=2g', { decodedBytes: 2 * 1024 ** 3 }],
  ['hello-bytes=9000', { helloBytes: 9000 }],
  ['dial-timeout=500ms', { dialTimeout: 500 }],
  ['head-timeout=30s', { headTimeout: 30_000 }],
  ['handshake-timeout=2m', { handshakeTimeout: 120_000 }],
  ['head-fields=50', { headFields: 50 }],
])('%s is read', (text, limits) => {
  expect(parseLimit(text)).toEqual(limits);
});

test.each([
  ['headBytes=1', 'The limits are head-bytes, '],
  ['constructor=1', "no limit 'constructor'"],
  ['head-bytes', 'needs a size'],
  ['head-bytes=5s', 'needs a size'],
  ['head-bytes=-1', 'needs a size'],
  ['dial-timeout=30', 'needs a time with its unit'],
  ['connections=1k', 'needs a whole number'],
  ['connections=1.5', 'must be a whole number'],
  ['kept-bytes=0', 'kept-bytes must be a whole number from 1'],
  ['dial-timeout=9999h', 'dial-timeout must be a whole number from 1 to 2147483647'],
])('%s is refused', (text, words) => {
  expect(() => parseLimit(text)).toThrow(UsageError);
  expect(() => parseLimit(text)).toThrow(words);
});

test('any value gives a positive whole number or a usage error', () => {
  const values = fc.string({ unit: fc.constantFrom(...'0199.kmsi b='), maxLength: 5 });
  assertProperty(
    fc.property(fc.constantFrom(...LIMIT_NAMES), values, (name, value) => {
      try {
        const [amount] = Object.values(parseLimit(`${name}=${value}`));
        return Number.isInteger(amount) && amount > 0;
      } catch (error) {
        return error instanceof UsageError;
      }
    }),
  );
});

test('the manual has a row for every limit', () => {
  const manual = readFileSync(new URL('../../../docs/cli.md', import.meta.url), 'utf8');
  expect(LIMIT_NAMES.filter((name) => !manual.includes(`| \`${name}\` |`))).toEqual([]);
});
