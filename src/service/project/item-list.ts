import type { Node } from '../../base/jsonc.js';

/** An array's item or an object's property, with the blanks and comments that go with it, and without its comma. */
interface Item {
  before: string;
  body: string;
  /** What follows on its last line. */
  after: string;
}

const COMMENT_OR_COMMA = /\/\/[^\r\n]*|\/\*.*?\*\/|,/gs;
const REST_OF_LINE = /^(?:[^\S\r\n]*(?:\/\/[^\r\n]*|\/\*.*?\*\/))*/s;
const LINE_START = /^[^\S\r\n]*[\r\n]/;

/** The members of one array or object in a text, to add to, take from or reorder. */
export class ItemList {
  /** One level of this text's indentation. */
  readonly step: string;
  readonly #start: string;
  /** The comments on the line of the opening bracket. */
  readonly #opening: string;
  readonly #end: string;
  readonly #indent: string;
  readonly #eol: string;
  readonly #isRoot: boolean;
  readonly #items: Item[];
  readonly #trailingComma: boolean;
  /** What stands between the last item's line and the closing bracket. */
  #tail: string;

  constructor(text: string, { offset, length, children = [], parent }: Node) {
    const close = offset + length - 1;
    const ends = [offset + 1, ...children.map((child) => child.offset + child.length)];
    const gaps = ends.map((end, at) => splitGap(text.slice(end, children[at]?.offset ?? close)));
    const layout = ItemList.layoutAt(text, offset);
    this.step = layout.step;
    this.#indent = layout.indent;
    this.#eol = layout.eol;
    this.#isRoot = !parent;
    this.#start = text.slice(0, offset + 1);
    this.#opening = gaps[0]?.after ?? '';
    this.#end = text.slice(close);
    this.#items = children.map((child, at) => ({
      before: gaps[at]?.before ?? '',
      body: text.slice(child.offset, child.offset + child.length),
      after: gaps[at + 1]?.after ?? '',
    }));
    this.#tail = gaps.at(-1)?.before ?? '';
    this.#trailingComma = gaps.at(-1)?.comma ?? false;
  }

  /** How the text is laid out, and how far the line at `offset` is indented. */
  static layoutAt(text: string, offset: number): { indent: string; step: string; eol: string } {
    return {
      indent: /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset) + 1, offset))?.[0] ?? '',
      step: /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ',
      eol: text.includes('\r\n') ? '\r\n' : '\n',
    };
  }

  get text(): string {
    let text = this.#start + this.#opening;
    let last = this.#opening;
    // A line comment would swallow what now follows it.
    const gapOf = (gap: string): string =>
      endsInLineComment(last) && !LINE_START.test(gap) ? this.#eol + this.#indent + gap : gap;
    for (const [at, { before, body, after }] of this.#items.entries()) {
      const comma = at < this.#items.length - 1 || this.#trailingComma ? ',' : '';
      text += gapOf(before) + body + comma + after;
      last = after;
    }
    return text + gapOf(this.#tail) + this.#end;
  }

  /** `write` gives the new member's text, for a line with that indentation. `ownLine` is for a list that is empty. */
  append(write: (indent: string) => string, ownLine: boolean): void {
    const last = this.#items.at(-1);
    const inline = last
      ? !this.#items.some(({ before }) => before.includes('\n'))
      : !ownLine && !this.#isRoot;
    const usual = /\n([ \t]*)$/.exec(last?.before ?? '')?.[1] ?? this.#indent + this.step;
    const indent = inline && this.#tail.trim() === '' ? undefined : usual;
    // Comments at the end stay above the new item, where they were written.
    const comments = this.#tail.trimEnd();
    const before = indent === undefined ? (last ? ' ' : '') : comments + this.#eol + indent;
    this.#items.push({ before, body: write(indent ?? this.#indent).replaceAll('\n', this.#eol), after: '' });
    if (indent !== undefined) this.#tail = this.#eol + this.#indent;
  }

  /** The comments around it stay, since they may be about more than this one. */
  remove(index: number): void {
    const [{ before = '', after = '' } = {}] = this.#items.splice(index, 1);
    const comments = after.trim() ? before + after.trim() : before.trimEnd();
    const next = this.#items[index];
    const gap = next?.before ?? this.#tail;
    const joined =
      comments && !LINE_START.test(gap) ? comments + this.#eol + this.#indent + gap : comments + gap;
    if (next) next.before = !comments && gap === ' ' ? before : joined;
    else this.#tail = this.#items.length === 0 && joined.trim() === '' ? '' : joined;
  }

  move(from: number, to: number): void {
    const gaps = this.#items.map(({ before }) => before);
    this.#items.splice(to, 0, ...this.#items.splice(from, 1));
    if (gaps.some((gap) => gap.trim() !== '')) return;
    for (const [at, item] of this.#items.entries()) item.before = gaps[at] ?? '';
  }
}

/** Divides what stands between two members into the rest of the first one's line, and what comes before the second. */
function splitGap(gap: string): { after: string; before: string; comma: boolean } {
  const bare = gap.replace(COMMENT_OR_COMMA, (token) => (token === ',' ? '' : token));
  const after = REST_OF_LINE.exec(bare)?.[0] ?? '';
  return { after, before: bare.slice(after.length), comma: bare !== gap };
}

function endsInLineComment(comments: string): boolean {
  return comments.match(COMMENT_OR_COMMA)?.at(-1)?.startsWith('//') ?? false;
}
