import { endOfString } from '../text.js';
import type { Blocks } from './blocks.js';

type Step = string | number;

const PREVIEW_LENGTH = 70;

/**
 * Indented JSON as a tree whose nodes are line numbers. It reads the lines and parses no value, so long
 * numbers keep their digits.
 */
export class JsonTree {
  readonly #lines: string[];
  readonly #blocks: Blocks;
  readonly #members = new Map<number, Map<Step, number>>();

  constructor(lines: string[], blocks: Blocks) {
    this.#lines = lines;
    this.#blocks = blocks;
  }

  /** More than one where the content is a series of values. */
  roots(): number[] {
    return this.#siblings(0, this.#lines.length).filter((line) => !/^(?:\/\/|$)/.test(this.#text(line)));
  }

  /** The node that a line belongs to, and its JSONPath. */
  locate(line: number): { node: number; path: string } {
    let path = '$';
    let node = this.roots().findLast((root) => root <= line) ?? line;
    while (line > node && line < this.#end(node)) {
      const children = this.#children(node);
      const index = children.findLastIndex((child) => child <= line);
      node = children[index] ?? line;
      path += selector(this.#key(node) ?? index);
    }
    return { node, path };
  }

  child(node: number, step: Step): number | undefined {
    const members =
      this.#members.get(node) ??
      new Map(this.#children(node).map((line, at) => [this.#key(line) ?? at, line]));
    this.#members.set(node, members);
    return members.get(step);
  }

  /** A node's value, without its key, its comma and its indentation. */
  linesOf(node: number): string[] {
    const margin = this.#text(node).search(/\S/);
    const rest = this.#lines.slice(node + 1, this.#end(node) + 1).map((text) => text.slice(margin));
    const lines = [this.#split(node).value, ...rest];
    return lines.with(-1, lines.at(-1)?.replace(/,$/, '') ?? '');
  }

  /** What stands in for a folded node: how many items it has, or its first members. */
  preview(node: number): string {
    const children = this.#children(node);
    const count = `${children.length.toLocaleString('en')} ${children.length === 1 ? 'item' : 'items'}: `;
    const start = children.slice(0, 12).map((line) => {
      const text = this.#text(line).trimStart().slice(0, 200).replace(/,$/, '');
      return this.#blocks.has(line) ? `${text}…${text.endsWith('{') ? '}' : ']'}` : text;
    });
    const text = (this.#text(node).endsWith('[') ? count : '') + start.join(', ');
    return text.length > PREVIEW_LENGTH || children.length > 12 ? `${text.slice(0, PREVIEW_LENGTH)}…` : text;
  }

  #children(node: number): number[] {
    return this.#siblings(node + 1, this.#end(node));
  }

  #siblings(first: number, end: number): number[] {
    const found: number[] = [];
    for (let line = first; line < end; line = this.#end(line) + 1) found.push(line);
    return found;
  }

  #key(line: number): string | undefined {
    const { key } = this.#split(line);
    return key === undefined ? undefined : JSON.parse(key);
  }

  #split(line: number): { key?: string; value: string } {
    const text = this.#text(line).trimStart();
    const end = text.startsWith('"') ? endOfString(text, 1) : 0;
    return text[end] === ':' ? { key: text.slice(0, end), value: text.slice(end + 2) } : { value: text };
  }

  #end(line: number): number {
    return this.#blocks.get(line) ?? line;
  }

  #text(line: number): string {
    return this.#lines[line] ?? '';
  }
}

function selector(step: Step): string {
  return typeof step === 'string' && /^[a-z_]\w*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
}
