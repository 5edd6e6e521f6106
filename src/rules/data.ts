// A rule as data: the form that the project file, the routes and the library share.
import * as z from 'zod/mini';
import { described, mustBe, object, type Schema, text, trueOrFalse } from '../base/check.js';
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
}

const COMMON = {
  name: described(z.string(mustBe('a string')), 'Shown on the flows that it changes.'),
  match: described(text('a filter, such as "~u /api/cart"'), 'A filter, such as "~d shop.test & ~m POST".'),
  enabled: described(trueOrFalse(), 'False switches it off.'),
};

const SYNONYMS = {
  filter: 'match',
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
