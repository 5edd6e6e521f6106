// A rule as data: the form that the project file, the routes and the library share.
import * as z from 'zod/mini';
import { described, mustBe, object, type Schema, text, trueOrFalse, wholeNumber } from '../base/check.js';
import { TIME } from '../base/units.js';
import type { Action } from './action.js';
import { ACTIONS } from './actions/index.js';

type Actions = typeof ACTIONS;
type ActionData = {
  -readonly [Name in keyof Actions]?: Actions[Name] extends Action<infer Data> ? Data : never;
};

/** Changes the flows that match. It has at most one action. */
export interface RuleData extends ActionData {
  /** Shown on the flows that it changes. Default: the name of its action. */
  name?: string;
  /** A filter, such as `~d shop.test & ~m POST`. Default: every flow. */
  match?: string;
  /** Default: true. */
  enabled?: boolean;
  /** It acts only on the first so many. */
  times?: number;
  /** It acts on this share of them, from 0 to 1, chosen at random. */
  chance?: number;
  /** Holds the response back: `500ms`, `2s`, or a number of milliseconds. */
  delay?: string | number;
}

const CHANCE = mustBe('a number from 0 to 1');
const COMMON = {
  name: described(z.string(mustBe('a string')), 'Shown on the flows that it changes.'),
  match: described(text('a filter, such as "~u /api/cart"'), 'A filter, such as "~d shop.test & ~m POST".'),
  enabled: described(trueOrFalse(), 'False switches it off.'),
  times: described(wholeNumber(1), 'It acts only on the first so many.'),
  chance: described(
    z.number(CHANCE).check(z.gte(0, CHANCE), z.lte(1, CHANCE)),
    'It acts on this share of them.',
  ),
  delay: described(
    z.union([z.string(), z.number()], mustBe(TIME.wanted)),
    'Holds the response back, as in "2s".',
  ),
};

const SYNONYMS = {
  filter: 'match',
  mock: 'reply',
  respond: 'reply',
  response: 'reply',
  status: 'reply',
  probability: 'chance',
  anticache: 'noCache',
  url: 'match',
  modifyBody: 'replace',
  headers: 'responseHeaders',
  modifyHeaders: 'responseHeaders',
};

const members: [string, Schema<unknown>][] = [
  ...Object.entries(COMMON),
  ...Object.entries(ACTIONS).map(([name, { schema }]): [string, Schema<unknown>] => [name, schema]),
];

/** @internal */
export const RULE_SCHEMA: Schema<RuleData> = object(
  Object.fromEntries(members.map(([name, schema]) => [name, z.optional(schema)])),
  SYNONYMS,
);
