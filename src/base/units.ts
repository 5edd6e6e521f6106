// Sizes, times and counts as people write them.

export interface Measure {
  readonly wanted: string;
  /** What one of each unit is worth, by its name in lower case. */
  readonly units: ReadonlyMap<string, number>;
}

/** The longest wait that a timer can hold. */
export const MAX_TIMEOUT = 2 ** 31 - 1;

export const SIZE: Measure = {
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
export const TIME: Measure = {
  wanted: 'a time with its unit, such as 500ms, 30s or 2m',
  units: new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 })),
};

export const COUNT: Measure = { wanted: 'a whole number, such as 2000', units: new Map([['', 1]]) };

/** In bytes or milliseconds. Nothing, if the text is no such amount. */
export function amountOf(text: string, { units }: Measure): number | undefined {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const worth = units.get(unit);
  if (number === undefined || worth === undefined) return undefined;
  return worth === 1 ? Number(number) : Math.round(Number(number) * worth);
}
