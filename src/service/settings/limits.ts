import { messageOf } from '../../base/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../../base/limits.js';
import { UsageError } from '../../cli/usage-error.js';
import { limitsOf } from './folders.js';

interface Measure {
  readonly wanted: string;
  /** What one of each unit is worth, by its name in lower case. */
  readonly units: ReadonlyMap<string, number>;
}

const SIZE: Measure = {
  wanted: 'a size, such as 512k, 64MiB or 2g',
  units: new Map([
    ['', 1],
    ['b', 1],
    ...['k', 'm', 'g'].flatMap((prefix, power) =>
      ['', 'b', 'ib'].map((end): [string, number] => [prefix + end, 1024 ** (power + 1)]),
    ),
  ]),
};
/** A bare number is refused: some would mean seconds by it, and some milliseconds. */
const TIME: Measure = {
  wanted: 'a time with its unit, such as 500ms, 30s or 2m',
  units: new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 })),
};
const COUNT: Measure = { wanted: 'a whole number, such as 2000', units: new Map([['', 1]]) };

const KEYS: ReadonlyMap<string, string> = new Map(
  Object.keys(DEFAULT_LIMITS).map((key) => [key.replace(/[A-Z]/g, '-$&').toLowerCase(), key]),
);

export const LIMIT_NAMES: readonly string[] = [...KEYS.keys()];

/** Reads the `NAME=VALUE` of `--limit`. */
export function parseLimit(text: string): Partial<Limits> {
  const [, name = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(text) ?? [];
  const key = KEYS.get(name);
  if (!key) throw new UsageError(`There is no limit '${name}'. The limits are ${LIMIT_NAMES.join(', ')}.`);
  const measure = name.endsWith('-bytes') ? SIZE : /-(timeout|age)$/.test(name) ? TIME : COUNT;
  const amount = amountOf(value, measure);
  if (amount === undefined)
    throw new UsageError(`--limit ${name}=VALUE needs ${measure.wanted}, not '${value}'.`);
  const limits = { [key]: amount };
  try {
    limitsOf({ limits });
  } catch (error) {
    throw new UsageError(`--limit ${text}: ${messageOf(error).replace(key, name)}`);
  }
  return limits;
}

function amountOf(value: string, { units }: Measure): number | undefined {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(value.toLowerCase()) ?? [];
  const worth = units.get(unit);
  if (number === undefined || worth === undefined) return undefined;
  return worth === 1 ? Number(number) : Math.round(Number(number) * worth);
}
