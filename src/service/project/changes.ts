// What the routes and the library can change. Each function gives the next state's sources, and touches nothing.

import { check, checkIsJson, mustBe, wholeNumber } from '../../base/check.js';
import { isObject, sameJson, stringify } from '../../base/json.js';
import { Mistake, within } from '../../base/mistake.js';
import { actionsIn } from '../../rules/compile.js';
import {
  checkLayer,
  entriesOf,
  isKey,
  KEYS,
  type Key,
  type Layer,
  schemaOf,
  settingOf,
} from '../settings/settings.js';
import { moveItem, setValue } from './edit-jsonc.js';
import { Conflict, NoSuchRule } from './refusals.js';
import type { Listed } from './rule-list.js';
import type { Draft, State } from './state.js';

/** The settings that a route may change. */
export const ROUTE_KEYS: readonly Key[] = KEYS.filter((key) => settingOf(key).live === true);
/** A listed rule has these, so a script that sends one back has them too. */
const LISTED_ONLY = ['id', 'hits', 'flows', 'source', 'flag'];

/** `null` takes a setting back to its default. */
export function changeSettings({ document, given }: State, patch: unknown): Draft {
  const values = Object.entries(asObject(patch, 'Settings'));
  for (const [key] of values)
    if (isKey(key) && !ROUTE_KEYS.includes(key)) throw new Mistake([key], whyFixed(key));
  const set = Object.fromEntries(values.map(([key, value]) => [key, value ?? undefined]));
  check(schemaOf(ROUTE_KEYS), set);
  checkLayer(set);
  const draft = { text: document.text, given: { ...given } };
  for (const [key, value] of entriesOf(set)) {
    const [onLine, inFile] = divide(value, given[key], document.layer[key]);
    Object.assign(draft.given, { [key]: onLine });
    const needless = document.layer[key] === undefined && sameJson(inFile, settingOf(key).type.unset);
    if (!needless) draft.text = setValue(draft.text, [key], inFile);
  }
  return draft;
}

/** The rule goes last, unless it has a `position` among the rules that are written as data. */
export function addRule(state: State, value: unknown): Draft & { index: number } {
  const { position, ...data } = ownMembers(value);
  const { text, layer } = state.document;
  const ids = dataIds(state);
  const added = layer.rules ? setValue(text, ['rules', ids.length], data) : setValue(text, ['rules'], [data]);
  return placeRule({ text: added, given: state.given, ids: [...ids, undefined] }, ids.length, position);
}

/** Each member of `patch` replaces the rule's own, `null` removes it, and an action replaces any other. */
export function changeRule(state: State, id: number, patch: unknown): Draft {
  const { flag, data: old } = ruleWith(state, id);
  const { position, ...members } = ownMembers(patch);
  if (flag) return switchFlagRule(state, id, old, { ...members, position });
  const replaced = actionsIn(members).some((name) => members[name] !== null) ? actionsIn(old) : [];
  const kept = Object.entries(old).filter(([key]) => key in members || !replaced.includes(key));
  const merged = Object.entries({ ...Object.fromEntries(kept), ...members });
  const data = Object.fromEntries(
    merged.filter(([key, each]) => each !== null && (key !== 'enabled' || each !== true)),
  );
  const ids = dataIds(state);
  const text = setValue(state.document.text, ['rules', ids.indexOf(id)], data);
  return placeRule({ text, given: state.given, ids }, ids.indexOf(id), position);
}

export function removeRule(state: State, id: number): Draft {
  const { flag } = ruleWith(state, id);
  const { given, document } = state;
  const ids = dataIds(state);
  if (!flag) {
    const text = setValue(document.text, ['rules', ids.indexOf(id)], undefined);
    return { text, given, ids: ids.filter((each) => each !== id) };
  }
  const texts = (flag.given ? given : document.layer)[flag.key] ?? [];
  const at = texts.indexOf(flag.text);
  if (flag.given)
    return { text: document.text, given: { ...given, [flag.key]: texts.toSpliced(at, 1) }, ids };
  return { text: setValue(document.text, [flag.key, at], undefined), given, ids };
}

/** Puts what was changed while there was no file into the text of one that has come. */
export function withUnsaved(text: string, inFile: Layer, unsaved: Layer): string {
  return entriesOf(unsaved).reduce((each, [key, value]) => {
    const there: unknown = inFile[key];
    if (!Array.isArray(there) || !Array.isArray(value))
      return there === undefined ? setValue(each, [key], value) : each;
    const known = new Set(there.map((item) => stringify(item)));
    return setValue(each, [key], [...there, ...value.filter((item) => !known.has(stringify(item)))]);
  }, text);
}

/** What is to stay with the flags, and what the file is to hold. A flag's items do not get into the file. */
function divide(value: unknown, onLine: unknown, inFile: unknown): [onLine: unknown, inFile: unknown] {
  if (!Array.isArray(value) || !Array.isArray(onLine))
    return sameJson(value, onLine) && onLine !== undefined ? [onLine, inFile] : [undefined, value];
  const isInFile = (item: unknown): boolean => Array.isArray(inFile) && inFile.includes(item);
  return [
    onLine.filter((item) => value.includes(item)),
    value.filter((item) => !onLine.includes(item) || isInFile(item)),
  ];
}

function whyFixed(key: Key): string {
  if (key === 'rules') return 'are changed through /api/rules.';
  return settingOf(key).live
    ? 'can be changed only in the project file, since it names code or files.'
    : 'cannot change while midwire runs. It needs a restart.';
}

function placeRule(
  draft: Draft & { ids: (number | undefined)[] },
  from: number,
  position: unknown,
): Draft & { index: number } {
  const { text, ids } = draft;
  const index =
    position === undefined
      ? from
      : within(['position'], () => check(wholeNumber(0, ids.length - 1), position));
  if (index === from) return { ...draft, index };
  const moved = ids.toSpliced(from, 1).toSpliced(index, 0, ids[from]);
  return { ...draft, text: moveItem(text, ['rules'], from, index), ids: moved, index };
}

function switchFlagRule(state: State, id: number, data: object, patch: Record<string, unknown>): Draft {
  const { enabled = Reflect.get(data, 'enabled'), ...rest } = patch;
  if (Object.entries(rest).some(([key, value]) => !sameJson(value, Reflect.get(data, key))))
    throw new Conflict("A rule in a flag's form can be switched or deleted, but not edited or moved.");
  if (typeof (enabled ?? true) !== 'boolean')
    throw new Mistake(['enabled'], mustBe('true or false').error({ input: enabled }));
  return {
    text: state.document.text,
    given: state.given,
    ids: dataIds(state),
    switched: { id, on: enabled !== false },
  };
}

function ruleWith({ rules }: State, id: number): Listed {
  const listed = rules.find((each) => each.id === id);
  if (listed) return listed;
  throw new NoSuchRule(`There is no rule ${id}.`);
}

function dataIds({ rules }: State): number[] {
  return rules.filter(({ flag }) => !flag).map(({ id }) => id);
}

function ownMembers(rule: unknown): Record<string, unknown> {
  const members = Object.entries(asObject(rule, 'A rule'));
  for (const [key, value] of members) checkIsJson(value, [key]);
  return Object.fromEntries(
    members.filter(([key, value]) => !LISTED_ONLY.includes(key) && value !== undefined),
  );
}

function asObject(value: unknown, what: string): Record<string, unknown> {
  if (isObject(value)) return value;
  throw new Mistake([], `: ${what} ${mustBe('an object').error({ input: value ?? null })}`);
}
