// Works out how to get a regex's answer with less backtracking. `.*word` takes V8 minutes on one long line.
import { createRequire } from 'node:module';
import type { AST } from '@eslint-community/regexpp';
import { type Cost, contentOf, costOf, isOneCharacter } from './cost.js';
import type { Branch, Kind, Plan } from './searcher.js';

export interface Planned {
  readonly plan: Plan;
  readonly costs: Readonly<Record<Kind, Cost>>;
}

interface CostedBranch extends Branch {
  readonly cost: Cost;
}

const ANYTHING = /^\[(?:\^|\\s\\S|\\S\\s|\\d\\D|\\D\\d|\\w\\W|\\W\\w)\]$/;

export function planFor(source: string, flags: string): Planned {
  const linear: Cost = (length) => (length + 1) * source.length;
  const asItIs = (cost: Cost): Planned => ({
    plan: { source, flags, sticky: false, branches: [{ words: [], rest: source }] },
    costs: { words: () => 0, test: cost, match: cost },
  });
  // Most have no choice to make, and are spared the loading of the parser.
  if (!/[*+?{|]|\\[1-9k]/.test(source)) return asItIs(linear);
  try {
    const alternatives = parse(source);
    const whole = sum(alternatives.map(({ elements }) => costOf(elements, flags)));
    // Groups that are referred to must stay as they are.
    if (/\\[1-9k]/.test(source)) return asItIs(whole);
    const sequences = alternatives.map(({ elements }) => flattened(elements));
    const branches = sequences.map((elements) => branchOf(elements, flags));
    const sticky = sequences.every(([first]) => isGap(first, flags));
    return {
      plan: { source, flags, sticky, branches: branches.map(({ words, rest }) => ({ words, rest })) },
      costs: { words: linear, test: sum([linear, ...branches.map(({ cost }) => cost)]), match: whole },
    };
  } catch {
    // V8 may know syntax that the parser does not.
    return asItIs(() => Infinity);
  }
}

function parse(source: string): AST.Alternative[] {
  const { RegExpParser }: typeof import('@eslint-community/regexpp') = createRequire(import.meta.url)(
    '@eslint-community/regexpp',
  );
  return new RegExpParser().parsePattern(source).alternatives;
}

function sum(costs: readonly Cost[]): Cost {
  return (length) => costs.reduce((total, cost) => total + cost(length), 0);
}

function flattened(elements: readonly AST.Element[]): AST.Element[] {
  return elements.flatMap((element) => {
    const content = contentOf(element);
    return content ? flattened(content) : element;
  });
}

/** It matches the same texts as `whole` does, though not the same parts of them. */
function branchOf(whole: AST.Element[], flags: string): CostedBranch {
  const elements = trimmed(trimmed(whole, '^', flags).toReversed(), '$', flags).toReversed();
  const words = elements
    .map((element) => (isOneCharacter(element) ? sourceOf(element, flags) : '\0'))
    .join('')
    .split('\0')
    .filter(Boolean);
  const plain = elements.every((each) => isOneCharacter(each) || (isGap(each, flags) && each.min === 0));
  if (plain) return { words, rest: undefined, cost: () => 0 };
  return {
    words,
    rest: elements.map((each) => sourceOf(each, flags)).join(''),
    cost: costOf(elements, flags),
  };
}

/** A search can start anywhere, so a repetition at its edge needs no more than its least. */
function trimmed(elements: AST.Element[], anchor: string, flags: string): AST.Element[] {
  const [first, ...rest] = elements;
  if (first?.raw === anchor && isGap(rest[0], flags)) return trimmed(rest, anchor, flags);
  if (first?.type !== 'Quantifier') return elements;
  if (first.min === 0) return trimmed(rest, anchor, flags);
  return [{ ...first, max: first.min, raw: `(?:${first.element.raw}){${first.min}}` }, ...rest];
}

/** `.*`, `.+` and their other spellings. */
function isGap(element: AST.Element | undefined, flags: string): element is AST.Quantifier {
  return element?.type === 'Quantifier' && element.max === Infinity && isAnything(element.element, flags);
}

function isAnything(element: AST.Element, flags: string): boolean {
  if (element.type !== 'CapturingGroup' && (element.type !== 'Group' || element.modifiers))
    return element.raw === '.' ? flags.includes('s') : ANYTHING.test(element.raw);
  const choices = element.alternatives.map(({ elements }) =>
    elements.length === 1 ? elements[0] : undefined,
  );
  return (
    choices.every((each) => each && isOneCharacter(each)) &&
    choices.some((each) => each && isAnything(each, flags))
  );
}

/** Each is written so that it cannot run into its new neighbours. */
function sourceOf(element: AST.Element, flags: string): string {
  if (element.type === 'Character') return `\\u${element.value.toString(16).padStart(4, '0')}`;
  const raw = element.raw.replaceAll('\0', '\\x00');
  if (isOneCharacter(element)) return raw;
  // Any match will do, and the nearest is found soonest.
  return isGap(element, flags) ? `[^]{${element.min},}?` : `(?:${raw})`;
}
