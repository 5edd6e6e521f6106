// The kinds of value that settings have. Members marked internal stay out of the package's declarations.
import * as z from 'zod/mini';
import { mustBe, type Schema, text, trueOrFalse, wholeNumber } from '../../base/check.js';
import { UsageError } from '../../base/errors.js';
import { expandHome, pathFrom } from '../../base/files/paths.js';
import { within } from '../../base/mistake.js';

export interface ValueType<T> {
  /** The value when nothing sets it, if it has one. */
  readonly unset?: T;
  /** @internal Its shape. */
  readonly schema: Schema<T>;
  /** @internal Throws if a value of the right shape is still no good. */
  verify?(value: T): unknown;
  /** @internal Reads a flag's text. A type without this is a switch. */
  fromFlag?(text: string, flag: string): T;
  /** @internal Makes the paths in it relative to `folder`. */
  resolve?(value: T, folder: string): T;
  /** @internal Adds `more` to `value`, as a repeated flag does. A type without this is replaced. */
  add?(value: T, more: T): T;
}

/** @internal */
export const SWITCH: ValueType<boolean> = { schema: trueOrFalse(), unset: false };

/** @internal */
export const PORT: ValueType<number> = {
  schema: wholeNumber(0, 65535),
  fromFlag(given, flag) {
    if (/^\d+$/.test(given) && Number(given) <= 65535) return Number(given);
    throw new UsageError(`${flag} needs a port from 0 to 65535, not '${given}'.`);
  },
};

/** @internal A text that is not empty. `verify` is mostly the parser that will read it for use. */
export function textType(wanted: string, verify?: (value: string) => unknown): ValueType<string> {
  return { schema: text(wanted), verify, fromFlag: filled };
}

/** @internal */
export function pathType(wanted: string): ValueType<string> {
  return {
    schema: text(wanted),
    fromFlag: (given, flag) => expandHome(filled(given, flag)),
    resolve: (path, folder) => pathFrom(folder, path),
  };
}

/** @internal */
export function listOf<T>(item: ValueType<T>, wanted = 'an array of strings'): ValueType<readonly T[]> {
  const { verify, fromFlag, resolve } = item;
  return {
    schema: z.array(item.schema, mustBe(wanted)),
    unset: [],
    verify: verify && ((list) => list.map((each, at) => within([at], () => verify(each)))),
    fromFlag: fromFlag && ((given, flag) => [fromFlag(given, flag)]),
    resolve: resolve && ((list, folder) => list.map((each) => resolve(each, folder))),
    add: (list, more) => [...list, ...more],
  };
}

/** An empty value mostly comes from an unset variable. It would mean every address, or every host. */
function filled(given: string, flag: string): string {
  if (given === '') throw new UsageError(`${flag} needs a value, and was given an empty one.`);
  return given;
}
