// A parsed filter. It is plain data, and knows nothing of flows.

/** Operators that stand alone, without their `~`. */
export const FLAGS = [
  'q',
  's',
  'e',
  'a',
  'http',
  'websocket',
  'tcp',
  'edited',
  'mocked',
  'problem',
  'marked',
  'all',
] as const;
/** Operators that take a regex. */
export const SEARCHES = [
  'u',
  'd',
  'm',
  'h',
  'hq',
  'hs',
  'b',
  'bq',
  'bs',
  't',
  'tq',
  'ts',
  'src',
  'dst',
  'op',
  'proc',
  'comment',
] as const;
/** Operators that compare a number. */
export const MEASURES = ['duration', 'size'] as const;
export const OPERATORS = ['c', 'id', ...MEASURES, ...SEARCHES, ...FLAGS].sort();
/** Each comes before any that is its prefix. */
export const COMPARISONS = ['>=', '<=', '>', '<', '='] as const;

export type Measure = (typeof MEASURES)[number];
export type Comparison = (typeof COMPARISONS)[number];
export type Flag = (typeof FLAGS)[number];
export type Search = (typeof SEARCHES)[number];
export type BodySearch = 'b' | 'bq' | 'bs' | 'op';

/** One operator with its argument. A `pattern` has lost its quotes, and is known to compile. */
export type Test =
  | { readonly type: 'flag'; readonly name: Flag }
  | { readonly type: 'search'; readonly name: Search; readonly pattern: string }
  /** Both ends are included. */
  | { readonly type: 'status'; readonly min: number; readonly max: number }
  | { readonly type: 'ids'; readonly ranges: readonly [first: number, last: number][] }
  /** `value` is in milliseconds or bytes. */
  | {
      readonly type: 'measure';
      readonly name: Measure;
      readonly operator: Comparison;
      readonly value: number;
    };

export type Tree =
  | Test
  | { readonly type: 'not'; readonly operand: Tree }
  | { readonly type: 'and' | 'or'; readonly operands: readonly Tree[] };

export function isBodySearch(name: Search): name is BodySearch {
  return name === 'b' || name === 'bq' || name === 'bs' || name === 'op';
}

export function testsIn(tree: Tree): Test[] {
  if (tree.type === 'not') return testsIn(tree.operand);
  return 'operands' in tree ? tree.operands.flatMap(testsIn) : [tree];
}

export function searchesIn(tree: Tree): Extract<Test, { type: 'search' }>[] {
  return testsIn(tree).filter((test) => test.type === 'search');
}
