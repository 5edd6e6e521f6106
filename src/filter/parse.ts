// filter   = either { either }
// either   = both { "|" both }
// both     = unary { "&" unary }
// unary    = "!" unary | "(" filter ")" | "~" name [ argument ] | argument
//
// Tests side by side must all match. As in mitmproxy, that binds more loosely than "|".
import { messageOf } from '../base/errors.js';
import { parseMeasure } from './measure.js';
import { toPattern } from './regex.js';
import { Scanner } from './scanner.js';
import { FLAGS, MEASURES, OPERATORS, SEARCHES, type Search, type Test, type Tree } from './syntax.js';

/** Keeps everything that walks a tree clear of the end of the stack. */
const MAX_DEPTH = 100;
/** The words count only where a test follows. Before a bare word, `not` may be the start of a phrase. */
const AND = /and(?=\s+[^\s&|)]|[(~!])/iy;
const OR = /or(?=\s+[^\s&|)]|[(~!])/iy;
const NOT = /not(?=\s+[(~!]|\(?~)/iy;

/** @throws FilterError */
export function parseFilter(text: string): Tree {
  const scanner = new Scanner(text);
  if (scanner.next === '') throw scanner.error('it is empty; ~all matches every flow', 0);
  const tree = filter(scanner, 0);
  if (scanner.next === ')') throw scanner.error('this parenthesis was never opened');
  return tree;
}

function filter(scanner: Scanner, depth: number): Tree {
  const both = (): Tree =>
    series(
      'and',
      () => unary(scanner, depth),
      () => scanner.accept('&') || scanner.read(AND) !== undefined,
    );
  const either = (): Tree => series('or', both, () => scanner.accept('|') || scanner.read(OR) !== undefined);
  return series('and', either, () => scanner.next !== '' && scanner.next !== ')');
}

function series(type: 'and' | 'or', operand: () => Tree, goesOn: () => boolean): Tree {
  const first = operand();
  const operands = [first];
  while (goesOn()) operands.push(operand());
  return operands.length === 1 ? first : { type, operands };
}

function unary(scanner: Scanner, depth: number): Tree {
  const { at, next } = scanner;
  if (depth > MAX_DEPTH) throw scanner.error(`it is nested more than ${MAX_DEPTH} deep`);
  if (next === '') throw scanner.error('it ends where a test should follow');
  if ('&|)'.includes(next)) throw scanner.error(`a test is missing before this ${next}`);
  if (next === '~') return operator(scanner);
  if (scanner.accept('!') || scanner.read(NOT)) return { type: 'not', operand: unary(scanner, depth + 1) };
  // No test starts with "?", so "(?" starts a regex such as (?i)login.
  if (scanner.startsWith('(?') || !scanner.accept('(')) return search(scanner, 'u');
  const inner = scanner.next === '' ? undefined : filter(scanner, depth + 1);
  if (!inner || !scanner.accept(')')) throw scanner.error('this parenthesis is never closed', at);
  return inner;
}

function operator(scanner: Scanner): Tree {
  const { at } = scanner;
  const name = scanner.operator();
  if (name === 'c') return status(scanner);
  if (name === 'id') return ids(scanner);
  if (isOneOf(FLAGS, name)) return { type: 'flag', name };
  if (isOneOf(SEARCHES, name)) return search(scanner, name);
  if (isOneOf(MEASURES, name)) return parseMeasure(scanner, name);
  throw scanner.error(`~${name} is not an operator; there are ~${OPERATORS.join(' ~')}`, at);
}

function isOneOf<Name extends string>(names: readonly Name[], name: string): name is Name {
  return names.some((each) => each === name);
}

function status(scanner: Scanner): Test {
  const { at } = scanner;
  const digits = scanner.argument() ?? '';
  if (!/^[1-9](?:\d\d|\dx|xx)$/i.test(digits))
    throw scanner.error('~c needs one status of three digits, as in ~c 404, ~c 40x or ~c 5xx', at);
  return { type: 'status', min: Number(digits.replace(/x/gi, '0')), max: Number(digits.replace(/x/gi, '9')) };
}

function ids(scanner: Scanner): Test {
  const { at } = scanner;
  const list = scanner.argument() ?? '';
  if (!list.split(',').every((each) => /^\d{1,15}(-\d{1,15})?$/.test(each)))
    throw scanner.error('~id needs numbers of flows, as in ~id 7,12 or ~id 20-30', at);
  const ends = list.split(',').map((each) => each.split('-').map(Number));
  return { type: 'ids', ranges: ends.map((each) => [Math.min(...each), Math.max(...each)]) };
}

function search(scanner: Scanner, name: Search): Tree {
  const { at, next } = scanner;
  const written = scanner.argument();
  const pattern = name === 'd' ? written?.replace(/^\*\./, '\\.') : written;
  if (pattern === undefined) {
    throw scanner.error(`~${name} needs a regex${next === '(' ? '; put one like this in quotes' : ''}`, at);
  }
  try {
    toPattern(pattern);
  } catch (error) {
    // V8 repeats the regex before it gives the reason.
    throw scanner.error(
      `the regex is not valid (${messageOf(error).replace(/^.*: /s, '').toLowerCase()})`,
      at,
    );
  }
  return name === 'd' ? hostSearch(pattern) : { type: 'search', name, pattern };
}

/** People give `~d` what they see: a host with its port, its scheme or its path. */
function hostSearch(pattern: string): Tree {
  const test = (name: Search, text = pattern): Test => ({ type: 'search', name, pattern: text });
  if (/^\^?[\w?]+:(?:\\?\/){2}/.test(pattern)) return test('u', pattern.replace(/^\^?/, '^'));
  if (/^[\w.\\:-]+\//.test(pattern)) return test('u', `^[^/]*//[^/]*${pattern}`);
  const hasPort = /(?<![?:]):(?:\d|\\d)/.test(pattern);
  return hasPort ? { type: 'or', operands: [test('d'), test('dst')] } : test('d');
}
