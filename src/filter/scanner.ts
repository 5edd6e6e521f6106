import { FilterError } from './filter-error.js';
import { OPERATORS } from './syntax.js';

/** Chat programs and word processors curl the quotes of what is copied through them. */
const CURLY = /[“”„]([^“”]*)[“”]|[‘’]([^‘’]*)[‘’](?![^\s~&|!()])/y;
/** A pasted URL may hold an apostrophe, or a tilde that starts no operator. */
const PASTED_URL = new RegExp(
  `(?:https?|wss?)://(?:[^\\s~"]|~(?!(?:${OPERATORS.join('|')})(?![\\w/.-])))*`,
  'iy',
);

/** A place in a filter's text. The parser says what to read there, since `&` can also be part of a regex. */
export class Scanner {
  /** The index of the next character that is not a space. */
  at = 0;
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
    this.#moveTo(0);
  }

  /** The next character, or '' at the end. */
  get next(): string {
    return this.#text.charAt(this.at);
  }

  error(reason: string, at: number = this.at): FilterError {
    return new FilterError(this.#text, at, reason);
  }

  startsWith(symbol: string): boolean {
    return this.#text.startsWith(symbol, this.at);
  }

  accept(symbol: string): boolean {
    if (!this.startsWith(symbol)) return false;
    this.#moveTo(this.at + symbol.length);
    return true;
  }

  /** Reads what a sticky regex matches here, if it does. */
  read(sticky: RegExp): RegExpExecArray | undefined {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.#text) ?? undefined;
    if (match) this.#moveTo(this.at + match[0].length);
    return match;
  }

  /** Reads the `~name` that is next, and gives the name. */
  operator(): string {
    const name = this.#match(/\w*/y, this.at + 1);
    this.#moveTo(this.at + 1 + name.length);
    return name;
  }

  /** Reads a word or a quoted string, if one is next. */
  argument(): string | undefined {
    const curled = this.read(CURLY);
    if (curled) return curled[1] ?? curled[2];
    return this.next === '"' || this.next === "'" ? this.#quoted(this.next) : this.#word();
  }

  /** Only `\\` and an escaped quote lose a backslash, so that `"\d"` and mitmproxy's `"\\d"` both work. */
  #quoted(quote: string): string {
    let value = '';
    let end = this.at + 1;
    for (; this.#text[end] !== quote; end++) {
      if (end >= this.#text.length) throw this.error('this quote is never closed');
      const following = this.#text[end + 1];
      if (this.#text[end] === '\\' && (following === quote || following === '\\')) end++;
      value += this.#text[end];
    }
    if (this.#match(/[^\s~&|!()]/y, end + 1)) throw this.#partlyQuoted(end + 1);
    this.#moveTo(end + 1);
    return value;
  }

  #word(): string | undefined {
    const end = this.#beforeConnective(this.#wordEnd());
    if (end === this.at) return undefined;
    if (this.#match(/['"]/y, end)) throw this.#partlyQuoted(end);
    const word = this.#text.slice(this.at, end);
    this.#moveTo(end);
    return word;
  }

  /** A pair of parentheses inside a word belongs to its regex. Any other parenthesis ends the word. */
  #wordEnd(): number {
    const opened: number[] = [];
    const urlEnd = this.at + this.#match(PASTED_URL, this.at).length;
    for (let end = this.at; ; ) {
      const piece = this.#match(end < urlEnd ? /\\\S|\S/y : /\\\S|[^\s~'"]/y, end);
      if (piece === '(') opened.push(end);
      if (piece === '' || (piece === ')' && opened.pop() === undefined)) return opened[0] ?? end;
      end += piece.length;
    }
  }

  /** In `~d a|~d b`, the `|` joins two tests. Only where no test follows can a word end in `&`. */
  #beforeConnective(end: number): number {
    const word = this.#text.slice(this.at, end).replace(/\\./gs, '__');
    const connective = /[&|]!*$/.exec(word)?.[0] ?? '';
    const literal = connective === '&' && word !== '&' && !this.#match(/\s*[^\s&|)]/y, end);
    return literal ? end : end - connective.length;
  }

  #partlyQuoted(at: number): FilterError {
    return this.error('put quotes around the whole regex, or a space here', at);
  }

  #moveTo(index: number): void {
    this.at = index + this.#match(/\s*/y, index).length;
  }

  #match(sticky: RegExp, index: number): string {
    sticky.lastIndex = index;
    return sticky.exec(this.#text)?.[0] ?? '';
  }
}
