// Checks the settings that one source gives, and lays the sources over each other.
import * as z from 'zod/mini';
import { check, described, object, type Schema } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { SETTINGS, type Setting } from './table.js';

type Table = typeof SETTINGS;
export type Key = keyof Table;
type ValueOf<K extends Key> = Table[K] extends Setting<infer T> ? T : never;

/** What one source sets: the flags, the project file, or the options of `startProxy`. */
export type Layer = { -readonly [K in keyof Table]?: ValueOf<K> };

export type LibraryKey = { [K in Key]: Table[K] extends Setting<unknown, true> ? K : never }[Key];

/** Lists and switches always have a value. So do the others that are named here, by their defaults. */
type AlwaysSet =
  { [K in Key]: ValueOf<K> extends boolean | readonly unknown[] ? K : never }[Key] | 'port' | 'host';

/** The settings in force. */
export type Settings = Readonly<Layer & Required<Pick<Layer, AlwaysSet>>>;

export function isKey(key: string): key is Key {
  return Object.hasOwn(SETTINGS, key);
}

export const KEYS: readonly Key[] = Object.keys(SETTINGS).filter(isKey);

export function settingOf(key: Key): Setting {
  return SETTINGS[key];
}

/** A flag's long name in camel case, such as `listenPort` or `noWeb`. */
export function camelName(flag: string): string {
  return (/--([\w-]+)/.exec(flag)?.[1] ?? '').replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** @internal An object with these settings, and with any `others`. */
export function schemaOf(
  keys: readonly Key[],
  others: Record<string, Schema<unknown>> = {},
): Schema<unknown> {
  const members = keys.map((key) => [key, described(settingOf(key).type.schema, meaningOf(key))] as const);
  const shape = [...Object.entries(others), ...members].map(([key, schema]) => [key, z.optional(schema)]);
  const synonyms = keys.map((key) => [camelName(settingOf(key).flag ?? `--${key}`), key]);
  return object(Object.fromEntries(shape), Object.fromEntries(synonyms));
}

/** Checks the settings in an object, and passes over its other keys. @throws Mistake */
export function checkLayer(given: Readonly<Record<string, unknown>>): Layer {
  const members = Object.entries(given).flatMap(([key, value]) => {
    if (!isKey(key) || value === undefined) return [];
    const { schema, verify } = settingOf(key).type;
    within([key], () => {
      check(schema, value);
      verify?.(value);
    });
    return [[key, value]];
  });
  return Object.fromEntries(members);
}

/** Makes a layer's paths relative to `folder`. */
export function resolvePaths(layer: Layer, folder: string): Layer {
  return Object.fromEntries(
    entriesOf(layer).map(([key, value]) => [key, settingOf(key).type.resolve?.(value, folder) ?? value]),
  );
}

/** Each layer wins over those after it. Lists add up in the same order, since in some the first match counts. */
export function settingsOf(...layers: readonly Layer[]): Settings {
  const members = KEYS.map((key) => {
    const { type, default: usual = type.unset } = settingOf(key);
    const values: unknown[] = layers.map((layer) => layer[key]).filter((value) => value !== undefined);
    const { add } = type;
    if (!add || values.length === 0) return [key, values[0] ?? usual];
    return [key, (Array.isArray(usual) ? values : values.toReversed()).reduce((all, more) => add(all, more))];
  });
  return Object.fromEntries(members);
}

export function entriesOf(layer: Layer): [Key, unknown][] {
  return Object.keys(layer)
    .filter(isKey)
    .map((key) => [key, layer[key]]);
}

function meaningOf(key: Key): z.core.GlobalMeta {
  const { flag, help, group, live, default: usual } = settingOf(key);
  const sentence = `${group ?? key}: ${flag?.startsWith('--no-') ? 'if false, ' : ''}${help}.`;
  const description = live ? sentence : `${sentence} A change needs a restart.`;
  return { description, ...(usual !== undefined && { default: usual }) };
}
