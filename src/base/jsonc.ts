// Reads JSON, with or without comments, and knows where each value stands in the text.
import { createRequire } from 'node:module';
import type { Node, ParseError } from 'jsonc-parser';
import { SetupError } from './errors.js';
import { numberOf } from './json.js';
import type { Path } from './mistake.js';

export type { Node };

export class JsonSyntaxError extends SetupError {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

const PROBLEMS: Readonly<Record<string, string>> = {
  InvalidSymbol: 'This is not JSON. Keys and strings need double quotes.',
  InvalidNumberFormat: 'This is not a number.',
  PropertyNameExpected: 'A key in double quotes is missing here.',
  ValueExpected: 'A value is missing here.',
  ColonExpected: 'A colon is missing here.',
  CommaExpected: 'A comma is missing before this.',
  CloseBraceExpected: 'A } is missing.',
  CloseBracketExpected: 'A ] is missing.',
  EndOfFileExpected: 'This comes after the last bracket.',
  InvalidCommentToken: 'JSON has no comments.',
  UnexpectedEndOfComment: 'This comment is never closed.',
  UnexpectedEndOfString: 'This string is not closed on its line.',
  InvalidUnicode: 'In this string, \\u is not followed by four hexadecimal digits.',
  InvalidEscapeCharacter: 'In a string, a backslash is written twice, as in "\\\\.test".',
  InvalidCharacter: 'This string holds a control character. Write a tab as \\t.',
};

/** Loaded on first use, since most starts read no JSON. */
export function jsoncParser(): typeof import('jsonc-parser') {
  return createRequire(import.meta.url)('jsonc-parser');
}

/** Without `strict`, it takes comments and trailing commas. Gives nothing for a text with no value. */
export function parseTree(text: string, { strict = false } = {}): Node | undefined {
  const { parseTree, printParseErrorCode } = jsoncParser();
  const errors: ParseError[] = [];
  const options = { allowEmptyContent: true, allowTrailingComma: !strict, disallowComments: strict };
  const tree = withinStack(() => parseTree(text, errors, options));
  const [first] = errors;
  if (!first) return tree;
  throw new JsonSyntaxError(PROBLEMS[printParseErrorCode(first.error)] ?? 'This is not JSON.', first.offset);
}

/** A key that is given twice is refused, since one of its values would be lost without a word. */
export function valueAt(tree: Node, text: string): unknown {
  return withinStack(() => read(tree, text));
}

/** Where the key or item at `path` starts, or else the nearest thing around it that is there. */
export function offsetOf(tree: Node, [step, ...rest]: Path): number {
  const child = step === undefined ? undefined : childOf(tree, step);
  if (!child) return tree.offset;
  return rest.length === 0 ? child.offset : offsetOf(valueNode(child), rest);
}

/** An array's item, or an object's whole property. Of two with one key, the last counts. */
export function childOf({ type, children = [] }: Node, step: string | number): Node | undefined {
  return type === 'array' ? children[Number(step)] : children.findLast((child) => keyOf(child) === step);
}

export function keyOf(property: Node): string {
  return property.children?.[0]?.value;
}

export function valueNode(child: Node): Node {
  return child.type === 'property' ? (child.children?.[1] ?? child) : child;
}

function read(node: Node, text: string): unknown {
  const { type, children = [], offset, length, value } = node;
  if (type === 'array') return children.map((child) => read(child, text));
  if (type === 'number') return numberOf(text.slice(offset, offset + length));
  if (type !== 'object') return value;
  const members = new Map<string, unknown>();
  for (const child of children) {
    const key = keyOf(child);
    if (members.has(key))
      throw new JsonSyntaxError(`The key ${JSON.stringify(key)} is given twice.`, child.offset);
    members.set(key, read(valueNode(child), text));
  }
  return Object.fromEntries(members);
}

function withinStack<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof RangeError ? new JsonSyntaxError('This is nested too deeply.', 0) : error;
  }
}
