// What a filter says of one flow, given what it may look at.
import type { Flow } from '../flow/flow.js';
import type { Side } from '../flow/message.js';
import { listedSize } from '../flow/sizes.js';
import { Postponed, Undecided } from '../regex/decide.js';
import type { Pattern } from '../regex/pattern.js';
import { isLasting } from '../streams/watch.js';
import { callOf, mayCall, namesOf } from '../views/protocols/index.js';
import { mayCallInBody } from '../views/protocols/protocol.js';
import type { Content } from './content.js';
import { evaluate, type Verdict } from './evaluate.js';
import { FLAG_TESTS, isFoundInHeads } from './head-tests.js';
import { COMPARE } from './measure.js';
import { isBodySearch, type Test, type Tree } from './syntax.js';

export interface Scope {
  readonly flow: Flow;
  /** Missing while the heads alone are to decide. */
  readonly content?: Content;
  /** A side whose body counts as unknown. */
  readonly pending?: Side;
  /** In place of the request's own. */
  readonly operations?: readonly string[];
  /** Gives what `~u` is to see in place of the URL; nothing while that is not known. */
  readonly urlOf?: UrlOf;
}

export type UrlOf = (flow: Flow) => string | undefined;
export type PatternOf = (pattern: string) => Pattern;

/** A regex that gives no answer throws only if the other tests leave the verdict open. */
export function judgeTree(tree: Tree, scope: Scope, patternOf: PatternOf): Verdict {
  let undecided: Undecided | undefined;
  const verdict = evaluate(tree, (test) => {
    try {
      return judge(test, scope, patternOf);
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      if (!(undecided instanceof Postponed)) undecided = error;
      return undefined;
    }
  });
  if (verdict === undefined && undecided) throw undecided;
  return verdict;
}

export function judge(test: Test, scope: Scope, patternOf: PatternOf): Verdict {
  const { flow } = scope;
  if (test.type === 'status') {
    const status = flow.response?.status;
    return status !== undefined && status >= test.min && status <= test.max;
  }
  if (test.type === 'measure') {
    const actual = test.name === 'size' ? listedSize(flow) : flow.duration;
    return actual !== undefined && COMPARE[test.operator](actual, test.value);
  }
  if (test.type === 'ids') return test.ranges.some(([first, last]) => first <= flow.id && flow.id <= last);
  if (test.type === 'flag')
    return test.name === 'problem' ? judgeProblem(scope) : FLAG_TESTS[test.name](flow);
  const { name } = test;
  const pattern = patternOf(test.pattern);
  if (name === 'u' && scope.urlOf) return judgeUrl(scope.urlOf(flow), pattern);
  if (name === 'proc' && flow.processLookup?.pending && !flow.ended) return undefined;
  if (!isBodySearch(name)) return isFoundInHeads(name, pattern, flow);
  return name === 'op' ? judgeOperation(pattern, scope) : judgeBodies(name, pattern, scope);
}

function judgeUrl(url: string | undefined, pattern: Pattern): Verdict {
  return url === undefined ? undefined : pattern.test(url);
}

function judgeBodies(name: 'b' | 'bq' | 'bs', pattern: Pattern, { content, pending }: Scope): Verdict {
  const inBody = (side: Side): Verdict => (side === pending ? undefined : content?.has(side, pattern));
  const inRequest = name === 'bs' ? false : inBody('client');
  if (inRequest || name === 'bq') return inRequest;
  const inResponse = inBody('server');
  return inResponse === false ? inRequest : inResponse;
}

function judgeOperation(pattern: Pattern, { flow, content, pending, operations }: Scope): Verdict {
  const { request } = flow;
  if (mayCallInBody(request) && (!content || pending === 'client')) return undefined;
  if ((operations ?? namesOf(flow)).some((name) => name !== '' && pattern.test(name))) return true;
  return isLasting(flow) ? content?.hasLabel(pattern) : false;
}

function judgeProblem({ flow, content, pending }: Scope): Verdict {
  if (!isLasting(flow) && !(flow.response && mayCall(flow.request))) return false;
  return pending === 'server' && callOf(flow.request) ? undefined : content?.hasProblem;
}
