import type { Flow } from '../flow/flow.js';
import type { Message, Side } from '../flow/message.js';
import { listedSize } from '../flow/sizes.js';
import { Content } from './content.js';
import { evaluate, type Verdict } from './evaluate.js';
import { FLAG_TESTS, SEARCHED } from './head-tests.js';
import { COMPARE } from './measure.js';
import { parseFilter } from './parse.js';
import { toRegExp } from './regex.js';
import { isBodySearch, type Search, type Test, type Tree } from './syntax.js';

export interface Filter {
  readonly tree: Tree;
  /** Judges the flow as it is now. With a `message`, the body operators search that too. */
  matches(flow: Flow, message?: Message): boolean;
  /** Judges a stored flow. The body operators search all its messages, which are fetched only if need be. */
  matchesWith(flow: Flow, messages: () => Iterable<Message>): boolean;
  /** What the request's head settles. Unknown, if a body or the response could still decide. */
  outlook(flow: Flow): Verdict;
  /** Whether the request body is still arriving, and could change what `matches` says now. */
  awaitsRequestBody(flow: Flow): boolean;
  /** The same for the response body. */
  awaitsResponseBody(flow: Flow): boolean;
  /** Whether bodies must be kept for it. */
  readonly readsBodies: boolean;
  /** Whether it can match no flow that has just begun, with neither a response nor an error, as with `~c 500`. */
  readonly needsResponse: boolean;
  /** Whether it can match no HTTP flow that has its response, as with `~q`. */
  readonly excludesResponse: boolean;
}

/** Says whether a regex is found in what one side sent. */
type BodyJudge = (side: Side, regex: RegExp) => Verdict;

const KINDS: readonly Flow['kind'][] = ['http', 'websocket', 'tcp'];
const ABOUT_RESPONSE: ReadonlySet<Search> = new Set(['hs', 'bs', 'ts']);
const ABOUT_REQUEST_HEAD: ReadonlySet<string> = new Set(['u', 'd', 'm', 'hq', 'tq', 'src', 'http', 'all']);

const unread: BodyJudge = () => undefined;

/** @throws FilterError */
export function compileFilter(text: string): Filter {
  const tree = parseFilter(text);
  const regexes = new Map<string, RegExp>();
  const regexOf = (pattern: string): RegExp => {
    const regex = regexes.get(pattern) ?? toRegExp(pattern);
    regexes.set(pattern, regex);
    return regex;
  };
  const run = (flow: Flow, body: BodyJudge): Verdict =>
    evaluate(tree, (test) => judge(test, flow, regexOf, body));
  /** Bodies are decoded only when the other tests leave the answer open. */
  const byHeads = (flow: Flow): Verdict => run(flow, unread);

  const matchesWith = (flow: Flow, messages: () => Iterable<Message>): boolean => {
    const verdict = byHeads(flow);
    if (verdict !== undefined) return verdict;
    const content = new Content(flow, messages);
    return run(flow, (side, regex) => content.has(side, regex)) === true;
  };

  const awaitsBody = (flow: Flow, from: Side): boolean => {
    const sent = from === 'client' ? flow.request : flow.response;
    if (sent?.body.transfer.state !== 'open' || byHeads(flow) !== undefined) return false;
    const content = new Content(flow, () => []);
    return run(flow, (side, regex) => (side === from ? undefined : content.has(side, regex))) === undefined;
  };

  return {
    tree,
    matches: (flow, message) => matchesWith(flow, () => (message ? [message] : [])),
    matchesWith,
    outlook: (flow) =>
      evaluate(tree, (test) => (isSettledByHead(test) ? judge(test, flow, regexOf, unread) : undefined)),
    awaitsRequestBody: (flow) => awaitsBody(flow, 'client'),
    awaitsResponseBody: (flow) => awaitsBody(flow, 'server'),
    readsBodies: readsBodies(tree),
    needsResponse: KINDS.every((kind) => evaluate(tree, (test) => beforeResponse(test, kind)) === false),
    excludesResponse: evaluate(tree, withResponse) === false,
  };
}

function judge(test: Test, flow: Flow, regexOf: (pattern: string) => RegExp, body: BodyJudge): Verdict {
  if (test.type === 'status') {
    const status = flow.response?.status;
    return status !== undefined && status >= test.min && status <= test.max;
  }
  if (test.type === 'measure') {
    const actual = test.name === 'size' ? listedSize(flow) : flow.duration;
    return actual !== undefined && COMPARE[test.operator](actual, test.value);
  }
  if (test.type === 'flag') return FLAG_TESTS[test.name](flow);
  const { name } = test;
  const regex = regexOf(test.pattern);
  if (!isBodySearch(name)) return SEARCHED[name](flow).some((text) => regex.test(text));
  const inRequest = name === 'bs' ? false : body('client', regex);
  if (inRequest || name === 'bq') return inRequest;
  const inResponse = body('server', regex);
  return inResponse === false ? inRequest : inResponse;
}

function readsBodies(tree: Tree): boolean {
  if (tree.type === 'not') return readsBodies(tree.operand);
  if ('operands' in tree) return tree.operands.some(readsBodies);
  return tree.type === 'search' && isBodySearch(tree.name);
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
  return test.type === 'status' || ABOUT_RESPONSE.has(test.name) ? false : undefined;
}

/** What a test says of every HTTP flow that has its response. */
function withResponse(test: Test): Verdict {
  if (test.type !== 'flag') return undefined;
  if (test.name === 'q' || test.name === 'tcp') return false;
  return ['s', 'http', 'all'].includes(test.name) || undefined;
}

function isSettledByHead(test: Test): boolean {
  return 'name' in test && ABOUT_REQUEST_HEAD.has(test.name);
}
