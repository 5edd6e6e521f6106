import type { Flow } from '../flow/flow.js';
import type { Message, Side } from '../flow/message.js';
import { listedSize } from '../flow/sizes.js';
import { Content } from './content.js';
import { evaluate, type Verdict } from './evaluate.js';
import { FLAG_TESTS, isFoundInHeads } from './head-tests.js';
import { COMPARE } from './measure.js';
import { mayCarryOperations, operationsOf } from './operations.js';
import { parseFilter } from './parse.js';
import { toRegExp } from './regex.js';
import { isBodySearch, type Search, type Test, type Tree } from './syntax.js';

export interface Filter {
  readonly text: string;
  readonly tree: Tree;
  /** Judges the flow as it is now. With a `message`, the body operators search that too. */
  matches(flow: Flow, message?: Message): boolean;
  /** Judges a stored flow. The body operators search all its messages, which are fetched only if need be. */
  matchesWith(flow: Flow, messages: () => Iterable<Message>): boolean;
  /** What `matches` says now. Unknown, if a body would have to be read. */
  byHeads(flow: Flow): Verdict;
  /** Judges the flow as if this were the only operation of its GraphQL batch. */
  matchesOperation(flow: Flow, name: string): boolean;
  /**
   * What the request's head settles. Unknown, if a body or the response could still decide. With a `method`, the
   * flow is a preflight, and this is about the request that it announces.
   */
  outlook(flow: Flow, method?: string): Verdict;
  /** Whether the request body is still arriving, and could change what `matches` says now. */
  awaitsRequestBody(flow: Flow): boolean;
  /** The same for the response body. */
  awaitsResponseBody(flow: Flow): boolean;
  /** Whether bodies must be kept for it. */
  readonly readsBodies: boolean;
  /** Whether it has `~op`. */
  readonly readsOperations: boolean;
  /** Whether it can match no flow that has just begun, with neither a response nor an error, as with `~c 500`. */
  readonly needsResponse: boolean;
  /** Whether it can match no HTTP flow that has its response, as with `~q`. */
  readonly excludesResponse: boolean;
}

/** What one run of a filter may look at. */
interface Scope {
  readonly flow: Flow;
  /** Missing while the heads alone are to decide. */
  readonly content?: Content;
  /** A side whose body counts as unknown. */
  readonly pending?: Side;
  /** In place of the request's own. */
  readonly operations?: readonly string[];
}

const KINDS: readonly Flow['kind'][] = ['http', 'websocket', 'tcp'];
const ABOUT_RESPONSE: ReadonlySet<Search> = new Set(['hs', 'bs', 'ts']);
const ABOUT_REQUEST_HEAD: ReadonlySet<string> = new Set([
  'u',
  'd',
  'm',
  'hq',
  'tq',
  'src',
  'op',
  'http',
  'all',
]);

/** @throws FilterError */
export function compileFilter(text: string): Filter {
  const tree = parseFilter(text);
  const regexes = new Map(searchesIn(tree).map(({ pattern }) => [pattern, toRegExp(pattern)]));
  const regexOf = (pattern: string): RegExp => regexes.get(pattern) ?? toRegExp(pattern);
  const run = (scope: Scope): Verdict => evaluate(tree, (test) => judge(test, scope, regexOf));

  /** Bodies are decoded only when the other tests leave the answer open. */
  const matchesWith = (flow: Flow, messages: () => Iterable<Message>): boolean =>
    run({ flow }) ?? run({ flow, content: new Content(flow, messages) }) === true;

  const awaitsBody = (flow: Flow, pending: Side): boolean => {
    const sent = pending === 'client' ? flow.request : flow.response;
    if (sent?.body.transfer.state !== 'open' || run({ flow }) !== undefined) return false;
    return run({ flow, pending, content: new Content(flow, () => []) }) === undefined;
  };

  const outlook = (flow: Flow, method?: string): Verdict =>
    evaluate(tree, (test) => {
      if (!('name' in test) || !ABOUT_REQUEST_HEAD.has(test.name)) return undefined;
      if (method === undefined || test.type !== 'search') return judge(test, { flow }, regexOf);
      if (test.name === 'm') return regexOf(test.pattern).test(method);
      return /^(?:u|d|src)$/.test(test.name) ? judge(test, { flow }, regexOf) : undefined;
    });

  return {
    text,
    tree,
    matches: (flow, message) => matchesWith(flow, () => (message ? [message] : [])),
    matchesWith,
    matchesOperation: (flow, name) =>
      run({ flow, content: new Content(flow, () => []), operations: [name] }) === true,
    outlook,
    byHeads: (flow) => run({ flow }),
    awaitsRequestBody: (flow) => awaitsBody(flow, 'client'),
    awaitsResponseBody: (flow) => awaitsBody(flow, 'server'),
    readsBodies: searchesIn(tree).some(({ name }) => isBodySearch(name)),
    readsOperations: searchesIn(tree).some(({ name }) => name === 'op'),
    needsResponse: KINDS.every((kind) => evaluate(tree, (test) => beforeResponse(test, kind)) === false),
    excludesResponse: evaluate(tree, withResponse) === false,
  };
}

function judge(test: Test, scope: Scope, regexOf: (pattern: string) => RegExp): Verdict {
  const { flow } = scope;
  if (test.type === 'status') {
    const status = flow.response?.status;
    return status !== undefined && status >= test.min && status <= test.max;
  }
  if (test.type === 'measure') {
    const actual = test.name === 'size' ? listedSize(flow) : flow.duration;
    return actual !== undefined && COMPARE[test.operator](actual, test.value);
  }
  if (test.type === 'ids') return test.ids.includes(flow.id);
  if (test.type === 'flag') return FLAG_TESTS[test.name](flow);
  const { name } = test;
  const regex = regexOf(test.pattern);
  if (!isBodySearch(name)) return isFoundInHeads(name, regex, flow);
  return name === 'op' ? judgeOperation(regex, scope) : judgeBodies(name, regex, scope);
}

function judgeBodies(name: 'b' | 'bq' | 'bs', regex: RegExp, { content, pending }: Scope): Verdict {
  const inBody = (side: Side): Verdict => (side === pending ? undefined : content?.has(side, regex));
  const inRequest = name === 'bs' ? false : inBody('client');
  if (inRequest || name === 'bq') return inRequest;
  const inResponse = inBody('server');
  return inResponse === false ? inRequest : inResponse;
}

function judgeOperation(regex: RegExp, { flow: { request }, content, pending, operations }: Scope): Verdict {
  const inBody = mayCarryOperations(request);
  if (!inBody && !request.target.includes('?')) return false;
  if (inBody && (!content || pending === 'client')) return undefined;
  const names = operations ?? content?.operations ?? operationsOf(request).names;
  return names.some((name) => name !== '' && regex.test(name));
}

function searchesIn(tree: Tree): Extract<Test, { type: 'search' }>[] {
  if (tree.type === 'not') return searchesIn(tree.operand);
  if ('operands' in tree) return tree.operands.flatMap(searchesIn);
  return tree.type === 'search' ? [tree] : [];
}

/** What a test says of every flow of this kind that has just begun, with no response and no error. */
function beforeResponse(test: Test, kind: Flow['kind']): Verdict {
  if (test.type === 'measure') return test.name === 'size' && COMPARE[test.operator](0, test.value);
  if (test.type === 'flag') {
    // An earlier plugin may have edited the request.
    if (test.name === 'edited') return undefined;
    return FLAG_TESTS[test.name]({
      kind,
      response: undefined,
      error: undefined,
      editedBy: [],
      mocked: false,
    });
  }
  return test.type === 'status' || (test.type === 'search' && ABOUT_RESPONSE.has(test.name))
    ? false
    : undefined;
}

/** What a test says of every HTTP flow that has its response. */
function withResponse(test: Test): Verdict {
  if (test.type !== 'flag') return undefined;
  if (test.name === 'q' || test.name === 'tcp') return false;
  return ['s', 'http', 'all'].includes(test.name) || undefined;
}
