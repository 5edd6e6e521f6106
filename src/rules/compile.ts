import { check, mustBe } from '../base/check.js';
import { isObject, stringify } from '../base/json.js';
import { Mistake, within } from '../base/mistake.js';
import { amountOf, MAX_TIMEOUT, TIME } from '../base/units.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import type { Action, Effect } from './action.js';
import { ACTIONS } from './actions/index.js';
import { RULE_SCHEMA } from './data.js';
import type { RuleFiles } from './files.js';
import { Rule } from './rule.js';

type FilterOf = (text: string) => Filter;

const COMMON_EXAMPLES = { times: 3, chance: 0.25, delay: '2s' };
const BY_NAME: ReadonlyMap<string, Action<unknown>> = new Map(Object.entries(ACTIONS));
/** Its filter is tested in both directions, and the delay needs no more than a match. */
const ONLY_DELAY: Effect = { onRequest() {}, onResponse() {} };

/** The keys of a rule, right or wrong, that name actions. */
export function actionsIn(rule: unknown): string[] {
  return isObject(rule) ? Object.keys(rule).filter((key) => BY_NAME.has(key) && rule[key] !== undefined) : [];
}

/** @throws a Mistake that ends in a rule with none */
export function compileRule(value: unknown, files: RuleFiles, filterOf: FilterOf = compileFilter): Rule {
  try {
    return compile(value, files, filterOf);
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const [name = 'reply'] = actionsIn(value);
    const [field = ''] = error.path;
    const own = field in COMMON_EXAMPLES && { [field]: Reflect.get(COMMON_EXAMPLES, field) };
    const example = stringify({ match: '~d shop.test', ...own, [name]: BY_NAME.get(name)?.example }, true);
    const problem = `${error.problem.replace(/[^.?]$/, '$&.')} A good rule: ${example}`;
    throw error.retold(
      error.path,
      error.path.length > 0 ? problem : problem.replace(/^must/, ': A rule must'),
    );
  }
}

function compile(value: unknown, files: RuleFiles, filterOf: FilterOf): Rule {
  const data = check(RULE_SCHEMA, value);
  const [name = '', second] = actionsIn(data);
  if (second)
    throw new Mistake([second], `cannot stand beside ${name}: a rule has one action. Make it two rules.`);
  const { match, times, chance } = data;
  const delay = data.delay === undefined ? undefined : within(['delay'], () => millisecondsOf(data.delay));
  const action = BY_NAME.get(name);
  if (!action && delay === undefined)
    throw new Mistake(
      [],
      `: This rule does nothing. Give it a delay, or one of ${[...BY_NAME.keys()].join(', ')}.`,
    );
  const effect = action ? within([name], () => action.compile(Reflect.get(data, name), files)) : ONLY_DELAY;
  const filter =
    match === undefined ? undefined : within(['match'], () => fitting(filterOf(match), effect, name));
  return new Rule({ name: data.name || name || 'delay', filter, effect, times, chance, delay });
}

function millisecondsOf(delay: unknown): number {
  const ms = typeof delay === 'string' ? amountOf(delay.trim(), TIME) : Number(delay);
  if (ms !== undefined && ms >= 0 && ms <= MAX_TIMEOUT) return ms;
  throw new Mistake([], mustBe(TIME.wanted).error({ input: delay }));
}

/** A rule that could never match is refused, since it would do nothing in silence. */
function fitting(filter: Filter, { onRequest, onResponse }: Effect, action: string): Filter {
  if (filter.needsResponse && onRequest && !onResponse)
    throw new Error(`This filter needs a response, and ${action} acts before there is one.`);
  if (filter.excludesResponse && !onRequest)
    throw new Error(`This filter matches no HTTP flow with a response, which is what ${action} acts on.`);
  return filter;
}
