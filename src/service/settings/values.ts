// The types that only one or two settings have.
import * as z from 'zod/mini';
import { described, mustBe, object, text, trueOrFalse } from '../../base/check.js';
import { pathFrom } from '../../base/files/paths.js';
import { compileFilter } from '../../filter/filter.js';
import { compileHostPattern } from '../../proxy/tunnel/host-rules.js';
import { RULE_SCHEMA, type RuleData } from '../../rules/data.js';
import { clientCertTable } from '../../upstream/steering.js';
import { listOf, pathType, textType, type ValueType } from './types.js';

/** What `intercept` pauses. A filter alone pauses at every stage. */
export type Intercept =
  string | { filter?: string; requests?: boolean; responses?: boolean; messages?: boolean };

/** Its long form. */
export function breakpointOf(intercept: Intercept = {}): Required<Exclude<Intercept, string>> {
  if (typeof intercept === 'string')
    return { filter: intercept, requests: true, responses: true, messages: true };
  return { filter: '', requests: false, responses: false, messages: false, ...intercept };
}

const FILE = pathType("a file's path");
const PATTERN = textType('a regular expression');

/** @internal Only code can give a RegExp. */
export const HOST_PATTERNS: ValueType<readonly (string | RegExp)[]> = listOf<string | RegExp>(
  {
    schema: described(
      z.custom(
        (value) => value instanceof RegExp || (typeof value === 'string' && value !== ''),
        mustBe('a regex'),
      ),
      { type: 'string', minLength: 1 },
    ),
    verify: compileHostPattern,
    fromFlag: PATTERN.fromFlag,
  },
  'an array of regular expressions',
);

/** @internal */
export const INTERCEPT: ValueType<Intercept> = {
  schema: z.union(
    [
      text('a filter'),
      object({
        filter: z.optional(z.string(mustBe('a filter'))),
        requests: z.optional(trueOrFalse()),
        responses: z.optional(trueOrFalse()),
        messages: z.optional(trueOrFalse()),
      }),
    ],
    mustBe('a filter, or an object with filter, requests, responses and messages'),
  ),
  verify(value) {
    const { filter } = breakpointOf(value);
    if (typeof value === 'string' || filter.trim() !== '') compileFilter(filter);
  },
  fromFlag: (given) => given,
};

/** @internal `false` records nothing. */
export const SAVE: ValueType<string | false> = {
  schema: z.union([FILE.schema, z.literal(false)], mustBe("a file's path")),
  fromFlag: FILE.fromFlag,
  resolve: (value, folder) => value && pathFrom(folder, value),
};

/** @internal */
export const RECORDINGS: ValueType<readonly string[]> = listOf({
  ...FILE,
  resolve: (path, folder) => (path === 'last' ? path : pathFrom(folder, path)),
});

/** @internal */
export const CLIENT_CERTS: ValueType<readonly string[]> = listOf({
  ...textType('HOST=FILE', (rule) => clientCertTable([rule], false)),
  resolve: (rule, folder) => rule.replace(/=(.*)/s, (_, path: string) => `=${pathFrom(folder, path)}`),
});

/** @internal Each is checked in full when it is compiled, which can then give an example. */
export const RULES: ValueType<readonly RuleData[]> = listOf<RuleData>(
  { schema: described(z.custom(), { $ref: '#/definitions/rule' }) },
  'an array of rules',
);

/** @internal What `RULES` refers to. */
export const DEFINITIONS = { rule: RULE_SCHEMA };
