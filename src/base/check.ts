// Checks data that users write, and words what is wrong with it.
import * as z from 'zod/mini';
import { describe } from './describe.js';
import { isObject, RawJson } from './json.js';
import { Mistake, type Path } from './mistake.js';
import { nearest } from './nearest.js';

export type Schema<T> = z.ZodMiniType<T>;

const MAX_DEPTH = 200;

/** Gives the very value that it was given, so that keys keep their order. @throws Mistake */
export function check<T>(schema: Schema<T>, value: unknown): T {
  const [issue] = schema.safeParse(value).error?.issues ?? [];
  if (!issue) return value as T;
  const path = issue.path.filter((step) => typeof step !== 'symbol');
  throw new Mistake(
    issue.code === 'unrecognized_keys' ? [...path, ...issue.keys.slice(0, 1)] : path,
    issue.message,
  );
}

/** Written as JSON, a RegExp or a function would become something else without a word. @throws Mistake */
export function checkIsJson(value: unknown, path: Path): void {
  if (path.length > MAX_DEPTH) throw new Mistake(path.slice(0, 2), 'is nested too deeply, or holds itself.');
  const members = Array.isArray(value) ? [...value.entries()] : isObject(value) && Object.entries(value);
  for (const [step, member] of members || []) checkIsJson(member, [...path, step]);
  const plain =
    ['string', 'boolean', 'undefined'].includes(typeof value) || value === null || Number.isFinite(value);
  if (members || plain || value instanceof RawJson || value instanceof Date) return;
  throw new Mistake(path, mustBe('a value that JSON can hold').error({ input: value }));
}

/** The `error` option of a schema. */
export function mustBe(wanted: string): { error(issue: { input?: unknown }): string } {
  return {
    error: ({ input }) =>
      input === undefined ? `is missing. It must be ${wanted}.` : `must be ${wanted}, not ${shown(input)}.`,
  };
}

export function text(wanted: string): Schema<string> {
  return z.string(mustBe(wanted)).check(z.minLength(1, mustBe(wanted)));
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): Schema<number> {
  const error = mustBe(
    `a whole number from ${least} ${most === Number.MAX_SAFE_INTEGER ? 'up' : `to ${most}`}`,
  );
  return z.int(error).check(z.gte(least, error), z.lte(most, error));
}

export function trueOrFalse(): Schema<boolean> {
  return z.boolean(mustBe('true or false'));
}

/** An object with no other keys. `synonyms` leads from keys that people are likely to try to the right ones. */
export function object<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
  synonyms: Readonly<Record<string, string>> = {},
): z.ZodMiniObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `is not a known key. ${suggestion(issue.keys[0] ?? '', Object.keys(shape), synonyms)}`
        : mustBe('an object').error(issue),
  });
}

/** Adds to what the JSON Schema says of it. */
export function described<T>(schema: Schema<T>, facts: string | z.core.GlobalMeta): Schema<T> {
  const more = typeof facts === 'string' ? { description: facts } : facts;
  return schema.clone().register(z.globalRegistry, { ...z.globalRegistry.get(schema), ...more });
}

function suggestion(key: string, known: string[], synonyms: Readonly<Record<string, string>>): string {
  const { name, likely } = nearest(key, [...known, ...Object.keys(synonyms)]);
  const meant = synonyms[name] ?? name;
  if (likely) return `Did you mean "${meant}"?`;
  return known.length <= 20 ? `The keys are ${known.join(', ')}.` : `The nearest is "${meant}".`;
}

function shown(value: unknown): string {
  if (value instanceof RawJson) return value.text;
  if (typeof value === 'number') return String(value);
  if (typeof value !== 'string') return describe(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}
