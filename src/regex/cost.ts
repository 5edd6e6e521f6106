// An upper bound on the work of a backtracking search, from the shape of its regex.
import type { AST } from '@eslint-community/regexpp';

/** The most steps that a search can take in a text of this length. */
export type Cost = (length: number) => number;

/** `ways` is how often a piece can hand over to what follows it, and `steps` is its own work in all. */
type Effort = (length: number) => { ways: number; steps: number };

const ONE_STEP: Effort = () => ({ ways: 1, steps: 1 });

/** Of trying these elements, one after another, at every place in a text. */
export function costOf(elements: readonly AST.Element[], flags: string): Cost {
  const effort = ofSequence(elements, undefined, flags);
  const anchored = elements[0]?.raw === '^' && !flags.includes('m');
  return (length) => (anchored ? length + effort(length).steps : (length + 1) * effort(length).steps);
}

/** The longest text that is sure to be searched within `steps`; -1 if not even the empty one is. */
export function longestWithin(cost: Cost, steps: number): number {
  let [low, high] = [-1, steps];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (cost(middle) <= steps) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function isOneCharacter({ type }: AST.Node): boolean {
  return type === 'Character' || type === 'CharacterSet' || type === 'CharacterClass';
}

/** The elements of a group that only gathers them. */
export function contentOf(element: AST.Element): AST.Element[] | undefined {
  const plain = element.type === 'CapturingGroup' || (element.type === 'Group' && !element.modifiers);
  return plain && element.alternatives.length === 1 ? element.alternatives[0]?.elements : undefined;
}

/** `next` is what follows the last of them. Without `flags`, nothing is concluded from what follows what. */
function ofSequence(elements: readonly AST.Element[], next?: AST.Element, flags?: string): Effort {
  const efforts = elements.map((element, at) => ofElement(element, elements[at + 1] ?? next, flags));
  return (length) => {
    const total = { ways: 1, steps: 1 };
    for (const effort of efforts) {
      const { ways, steps } = effort(length);
      total.steps += total.ways * steps;
      total.ways *= ways;
    }
    return total;
  };
}

function ofElement(element: AST.Element, next?: AST.Element, flags?: string): Effort {
  if (element.type === 'Quantifier') return ofRepetition(element, next, flags);
  if (element.type === 'Backreference') return (length) => ({ ways: 1, steps: length + 1 });
  if (!('alternatives' in element)) return ONE_STEP;
  if (element.type !== 'Assertion')
    return ofChoice(
      element.alternatives,
      next,
      'modifiers' in element && element.modifiers ? undefined : flags,
    );
  // A lookbehind runs backwards.
  const inner = ofChoice(element.alternatives, undefined, element.kind === 'lookahead' ? flags : undefined);
  return (length) => ({ ways: 1, steps: inner(length).steps });
}

function ofChoice(alternatives: readonly AST.Alternative[], next?: AST.Element, flags?: string): Effort {
  const efforts = alternatives.map(({ elements }) => ofSequence(elements, next, flags));
  return (length) =>
    efforts
      .map((effort) => effort(length))
      .reduce((a, b) => ({ ways: a.ways + b.ways, steps: a.steps + b.steps }));
}

function ofRepetition({ element, min, max }: AST.Quantifier, next?: AST.Element, flags?: string): Effort {
  const once = ofElement(element, undefined, flags);
  const stopsOnce = flags !== undefined && isOneCharacter(element) && cannotOverlap(element, next, flags);
  return (length) => {
    const { ways, steps } = once(length);
    const rounds = Math.min(max, min + length);
    const paths = ways ** rounds;
    return { ways: stopsOnce ? 1 : paths * (rounds - min + 1), steps: paths * (rounds + 1) * steps };
  };
}

/** In `\w+/`, giving characters back is of no use: none of them is a slash. */
function cannotOverlap(repeated: AST.Node, next: AST.Element | undefined, flags: string): boolean {
  if (next?.raw === '$') return !flags.includes('m');
  if (next?.type === 'Character')
    return !new RegExp(repeated.raw, flags).test(String.fromCodePoint(next.value));
  return next !== undefined && cannotOverlap(repeated, contentOf(next)?.[0], flags);
}
