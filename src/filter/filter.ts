import type { Flow } from '../flow/flow.js';
import { inState, type RequestState } from '../flow/http/request-state.js';
import type { Message, Side } from '../flow/message.js';
import { decide, glance } from '../regex/decide.js';
import { Content } from './content.js';
import { evaluate, type Verdict } from './evaluate.js';
import { FLAG_TESTS } from './head-tests.js';
import { judge, judgeTree, type PatternOf, type Scope, type UrlOf } from './judge.js';
import { COMPARE } from './measure.js';
import { parseFilter } from './parse.js';
import { toPattern } from './regex.js';
import { remarksOn } from './remarks.js';
import { isBodySearch, type Search, searchesIn, type Test, type Tree, testsIn } from './syntax.js';

/** What gives a `Verdict` never waits, and counts a slow regex as unknown. The rest fail with a `SlowRegex`. */
export interface Filter {
  readonly text: string;
  readonly tree: Tree;
  /** What is likely a mistake in it, one sentence each. */
  readonly remarks: readonly string[];
  readonly patternOf: PatternOf;
  /**
   * Judges the flow as it is now, or with its request in an earlier `state`. With a `message`, the body operators
   * search that too. It gives a promise only if a regex takes its time, or `~proc` must wait.
   */
  matches(flow: Flow, message?: Message, state?: RequestState): boolean | Promise<boolean>;
  /** Judges a stored flow. The body operators search all its messages, and await `pause` between them. */
  matchesWith(flow: Flow, messages: () => Iterable<Message>, pause?: () => unknown): Promise<boolean>;
  /** What `matches` says now. Unknown, if a body would have to be read. */
  byHeads(flow: Flow): Verdict;
  /** Judges the flow as if this were the only operation of its batch. */
  matchesOperation(flow: Flow, name: string): boolean | Promise<boolean>;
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

const KINDS: readonly Flow['kind'][] = ['http', 'websocket', 'tcp'];
const ABOUT_RESPONSE: ReadonlySet<Search> = new Set(['hs', 'bs', 'ts']);
const ABOUT_REQUEST_HEAD: ReadonlySet<string> = new Set([
  'u',
  'd',
  'm',
  'hq',
  'tq',
  'src',
  'proc',
  'op',
  'http',
  'all',
]);

/** @throws FilterError */
export function compileFilter(text: string, urlOf?: UrlOf): Filter {
  const tree = parseFilter(text);
  const patterns = new Map(searchesIn(tree).map(({ pattern }) => [pattern, toPattern(pattern)]));
  const patternOf: PatternOf = (pattern) => patterns.get(pattern) ?? toPattern(pattern);
  const run = (scope: Scope): Verdict => judgeTree(tree, urlOf ? { urlOf, ...scope } : scope, patternOf);
  const byHeads = (flow: Flow): Verdict => glance(() => run({ flow }));

  const readsProcess = searchesIn(tree).some(({ name }) => name === 'proc');

  /** Bodies are decoded only when the other tests leave the answer open. */
  const matches: Filter['matches'] = (flow, message, state) => {
    const quick = inState(flow.request, state, () => byHeads(flow));
    if (quick !== undefined) return quick;
    const lookup = readsProcess && !flow.ended ? flow.processLookup : undefined;
    if (lookup?.pending) {
      lookup.hurry?.();
      return lookup.pending.then(() => matches(flow, message, state));
    }
    const content = new Content(flow, message);
    return decide(() => inState(flow.request, state, () => run({ flow, content }) === true));
  };

  const awaitsBody = (flow: Flow, pending: Side): boolean => {
    const sent = pending === 'client' ? flow.request : flow.response;
    if (sent?.body.transfer.state !== 'open' || byHeads(flow) !== undefined) return false;
    return glance(() => run({ flow, pending, content: new Content(flow) })) === undefined;
  };

  return {
    text,
    tree,
    remarks: remarksOn(tree, text),
    patternOf,
    matches,
    matchesWith: async (flow, messages, pause) => byHeads(flow) ?? judgeStored(run, flow, messages, pause),
    matchesOperation: (flow, name) =>
      decide(() => run({ flow, content: new Content(flow), operations: [name] }) === true),
    outlook: (flow, method) =>
      evaluate(tree, (test) => glance(() => foresee(test, { flow, urlOf }, method, patternOf))),
    byHeads,
    awaitsRequestBody: (flow) => awaitsBody(flow, 'client'),
    awaitsResponseBody: (flow) => awaitsBody(flow, 'server'),
    readsBodies: testsIn(tree).some(readsBodies),
    readsOperations: searchesIn(tree).some(({ name }) => name === 'op'),
    needsResponse: KINDS.every((kind) => evaluate(tree, (test) => beforeResponse(test, kind)) === false),
    excludesResponse: evaluate(tree, withResponse) === false,
  };
}

/** Messages are fetched only if need be, and only until they have settled it. */
async function judgeStored(
  run: (scope: Scope) => Verdict,
  flow: Flow,
  messages: () => Iterable<Message>,
  pause?: () => unknown,
): Promise<boolean> {
  const content = new Content(flow);
  const verdict = (): Verdict | Promise<Verdict> => decide(() => run({ flow, content }));
  content.moreMessages = true;
  const early = await verdict();
  if (early !== undefined) return early;
  for (const message of messages()) {
    const settled = (await decide(() => content.add(message))) ? await verdict() : undefined;
    if (settled !== undefined) return settled;
    await pause?.();
  }
  content.moreMessages = false;
  return (await verdict()) === true;
}

function readsBodies(test: Test): boolean {
  return test.type === 'search' ? isBodySearch(test.name) : test.type === 'flag' && test.name === 'problem';
}

function foresee(test: Test, scope: Scope, method: string | undefined, patternOf: PatternOf): Verdict {
  if (!('name' in test) || !ABOUT_REQUEST_HEAD.has(test.name)) return undefined;
  if (method === undefined || test.type !== 'search') return judge(test, scope, patternOf);
  if (test.name === 'm') return patternOf(test.pattern).test(method);
  return /^(?:u|d|src|proc)$/.test(test.name) ? judge(test, scope, patternOf) : undefined;
}

/** What a test says of every flow of this kind that has just begun, with no response and no error. */
function beforeResponse(test: Test, kind: Flow['kind']): Verdict {
  if (test.type === 'measure') return test.name === 'size' && COMPARE[test.operator](0, test.value);
  if (test.type === 'flag') {
    // An earlier plugin may have edited the request.
    if (test.name === 'edited') return undefined;
    if (test.name === 'problem') return false;
    return FLAG_TESTS[test.name]({
      kind,
      response: undefined,
      error: undefined,
      editedBy: [],
      mocked: false,
      marked: false,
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
