import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import { UsageError } from '../../base/errors.js';
import { isObject } from '../../base/json.js';
import { DEFAULT_LIMITS, type Limits } from '../../base/limits.js';
import { Mistake } from '../../base/mistake.js';
import { nearest } from '../../base/nearest.js';
import { amountOf, COUNT, MAX_TIMEOUT, type Measure, SIZE, TIME } from '../../base/units.js';
import type { ValueType } from './types.js';

/** Each is a number of bytes or milliseconds, or a text with its unit. */
type GivenLimits = Partial<Record<keyof Limits, number | string>>;

const KEYS: ReadonlyMap<string, string> = new Map(
  Object.keys(DEFAULT_LIMITS).map((key) => [key.replace(/[A-Z]/g, '-$&').toLowerCase(), key]),
);

export const LIMIT_NAMES: readonly string[] = [...KEYS.keys()];

export const LIMITS: ValueType<GivenLimits> = {
  schema: described(z.custom<GivenLimits>(isObject, mustBe('an object')), {
    type: 'object',
    additionalProperties: false,
    properties: Object.fromEntries(
      Object.entries(DEFAULT_LIMITS).map(([key, usual]) => [
        key,
        { type: ['integer', 'string'], default: usual },
      ]),
    ),
  }),
  verify: (limits) => limitsOf({ limits }),
  fromFlag: parseLimit,
  add: (limits, more) => ({ ...limits, ...more }),
};

/** @throws Mistake */
export function limitsOf({ limits = {} }: { limits?: GivenLimits }): Limits {
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  return {
    ...DEFAULT_LIMITS,
    ...Object.fromEntries(given.map(([key, value]) => [key, amountFor(key, value)])),
  };
}

/** Reads the `NAME=VALUE` of `--limit`. */
export function parseLimit(text: string): Partial<Limits> {
  const [, name = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(text) ?? [];
  const key = KEYS.get(name);
  if (!key) throw new UsageError(`There is no limit '${name}'. The limits are ${LIMIT_NAMES.join(', ')}.`);
  try {
    return { [key]: amountFor(key, value) };
  } catch (error) {
    throw error instanceof Mistake ? new UsageError(`--limit ${name} ${error.problem}`) : error;
  }
}

function amountFor(key: string, value: number | string): number {
  if (!Object.hasOwn(DEFAULT_LIMITS, key)) {
    const meant = nearest(key, Object.keys(DEFAULT_LIMITS)).name;
    throw new Mistake([key], `: There is no limit called ${key}. The nearest is "${meant}".`);
  }
  const measure = measureOf(key);
  const amount = typeof value === 'string' ? amountOf(value, measure) : value;
  if (amount === undefined) throw new Mistake([key], `needs ${measure.wanted}, not '${value}'.`);
  const most = key.endsWith('Timeout') ? MAX_TIMEOUT : Number.MAX_SAFE_INTEGER;
  if (Number.isInteger(amount) && amount >= 1 && amount <= most) return amount;
  throw new Mistake([key], mustBe(`a whole number from 1 to ${most}`).error({ input: amount }));
}

function measureOf(key: string): Measure {
  if (key.endsWith('Bytes')) return SIZE;
  return /(Timeout|Age)$/.test(key) ? TIME : COUNT;
}
