import * as z from 'zod/mini';
import { check, described, mustBe, type Schema, trueOrFalse } from '../../base/check.js';
import { UsageError } from '../../base/errors.js';
import { positionAfter, SourceError } from '../../base/files/source.js';
import { isObject } from '../../base/json.js';
import { JsonSyntaxError, offsetOf, parseTree, valueAt } from '../../base/jsonc.js';
import { Mistake } from '../../base/mistake.js';
import {
  camelName,
  checkLayer,
  isKey,
  KEYS,
  type Key,
  type Layer,
  schemaOf,
  settingOf,
} from '../settings/settings.js';
import type { ProjectFile } from './project-file.js';

/** Keys such as `noWeb`, which are flags in camel case, and the settings that they turn off. */
const NEGATIONS: ReadonlyMap<string, Key> = new Map(
  KEYS.flatMap((key): [string, Key][] => {
    const { flag = '', offFlag: [off] = [flag] } = settingOf(key);
    return off.startsWith('--no-') ? [[camelName(off), key]] : [];
  }),
);

/** @internal The keys of a project file that are no settings. */
export function otherKeys(): Record<string, Schema<unknown>> {
  const negations = Array.from(NEGATIONS, ([name, key]) => [
    name,
    described(trueOrFalse(), `The same as "${key}": false.`),
  ]);
  return { $schema: z.string(mustBe('a string')), ...Object.fromEntries(negations) };
}

/** The text of a project file, and the settings in it. Without a file, it holds what has not been saved. */
export class Document {
  readonly text: string;
  /** With its paths as they were written. */
  readonly layer: Layer;
  /** False for a text with nothing but blanks and comments. */
  readonly hasValue: boolean;

  /** @throws Mistake or JsonSyntaxError, which `placed` turns into words for the user. */
  constructor(text: string) {
    this.text = text;
    const tree = text === '' ? undefined : parseTree(text);
    this.hasValue = tree !== undefined;
    this.layer = tree ? layerIn(valueAt(tree, text)) : {};
  }
}

/** Gives what `use` makes of the file's text. At the start, a mistake in it is wrong usage. */
export function readAtStart<T>(file: ProjectFile, use: (text: string) => T): T {
  let text = '';
  try {
    text = file.read();
    return use(text);
  } catch (error) {
    const explained = placed(error, file.path, text);
    throw explained instanceof SourceError ? new UsageError(explained.message) : explained;
  }
}

/** Puts file and line before a mistake in this text. Other errors stay as they are. */
export function placed(error: unknown, path: string, text: string): unknown {
  const at = (offset: number, message: string): SourceError =>
    new SourceError(path, positionAfter(text.slice(0, offset)), message);
  if (error instanceof JsonSyntaxError) return at(error.offset, error.message);
  const tree = error instanceof Mistake && parseTree(text);
  return tree ? at(offsetOf(tree, error.path), error.message) : error;
}

function layerIn(value: unknown): Layer {
  if (!isObject(value)) throw new Mistake([], ': A project file holds one object, as in { "rules": [] }.');
  // Settings are checked one by one, so the whole schema is built only for a file that has other keys.
  const others = Object.keys(value).filter((key) => !isKey(key) && key !== '$schema');
  if (others.length > 0) check(schemaOf(KEYS, otherKeys()), value);
  const turnedOff = [...NEGATIONS].filter(([name]) => value[name]).map(([, key]) => [key, false]);
  return checkLayer({ ...value, ...Object.fromEntries(turnedOff) });
}
