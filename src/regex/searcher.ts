// Runs a planned regex, for however long that takes. The same code runs on the search threads.

/** What a search can ask: whether the fixed words are there, whether the regex matches, and where. */
export type Kind = 'words' | 'test' | 'match';

/** One alternative of a regex. Every match has its `words`, in order; without a `rest`, they settle it. */
export interface Branch {
  readonly words: readonly string[];
  readonly rest: string | undefined;
}

/** Plain data, which can be sent to a thread. */
export interface Plan {
  readonly source: string;
  readonly flags: string;
  /** It starts with `.*`, so if it does not match at one place, it matches at no later one. */
  readonly sticky: boolean;
  readonly branches: readonly Branch[];
}

export interface Match {
  readonly start: number;
  readonly end: number;
  /** The whole match, and then its groups. */
  readonly captures: readonly (string | undefined)[];
}

/** Puts `text` in place of the characters from `start` up to `end`. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export interface Query {
  readonly kind: Kind;
  readonly text: string;
  /** Makes `match` give the edits that put this in place of every match. */
  readonly template?: string;
}

export type Result = boolean | Match | Edit[];

const GROUP = /\$(?:(\$)|(&)|(\d\d?)|<(\w+)>)/g;
/** Past so many, edits are joined, since handing over millions would hold up the traffic. */
const SEPARATE_EDITS = 10_000;

export class Searcher {
  readonly #regex: RegExp;
  readonly #branches: { words: RegExp[]; rest: RegExp | undefined }[];

  constructor({ source, flags, sticky, branches }: Plan) {
    this.#regex = new RegExp(source, flags + (sticky ? 'y' : 'g'));
    this.#branches = branches.map(({ words, rest }) => ({
      words: words.map((word) => new RegExp(word, `${flags}g`)),
      rest: rest === undefined ? undefined : new RegExp(rest, flags),
    }));
  }

  run({ kind, text, template }: Query): Result {
    if (kind !== 'match')
      return this.#branches.some(
        ({ words, rest }) => hasInOrder(text, words, 0) && (kind === 'words' || !rest || rest.test(text)),
      );
    if (template !== undefined) return this.#edits(text, template);
    const match = this.#next(text, 0);
    return match ? { start: match.index, end: match.index + match[0].length, captures: [...match] } : false;
  }

  #next(text: string, from: number): RegExpExecArray | null {
    const [only, other] = this.#branches;
    if (only && !other && !hasInOrder(text, only.words, from)) return null;
    this.#regex.lastIndex = from;
    return this.#regex.exec(text);
  }

  #edits(text: string, template: string): Edit[] {
    const edits: Edit[] = [];
    const fixed = !template.includes('$');
    for (let match = this.#next(text, 0); match; ) {
      const [start, end] = [match.index, match.index + match[0].length];
      // `.*` matches everything, and then the nothing that is left.
      if (start < end || start !== edits.at(-1)?.end)
        addEdit(edits, { start, end, text: fixed ? template : expand(template, match) }, text);
      match = this.#next(text, Math.max(end, start + 1));
    }
    return edits;
  }
}

function hasInOrder(text: string, words: readonly RegExp[], from: number): boolean {
  let at = from;
  for (const word of words) {
    word.lastIndex = at;
    if (!word.test(text)) return false;
    at = word.lastIndex;
  }
  return true;
}

function addEdit(edits: Edit[], edit: Edit, text: string): void {
  const last = edits.length >= SEPARATE_EDITS ? edits.at(-1) : undefined;
  const between = last ? text.slice(last.end, edit.start) : '';
  // Bytes that did not decode could not be written back.
  if (!last || between.includes('\ufffd')) edits.push(edit);
  else edits[edits.length - 1] = { start: last.start, end: edit.end, text: last.text + between + edit.text };
}

/** As JavaScript's `replace` does. What names no group stays as it is, so a price needs no escape. */
function expand(template: string, match: RegExpExecArray): string {
  return template.replace(GROUP, (whole, dollar?: string, all?: string, digits?: string, name?: string) => {
    if (dollar || all) return dollar ?? match[0];
    if (name !== undefined) return name in (match.groups ?? {}) ? (match.groups?.[name] ?? '') : whole;
    const group = [digits ?? '', digits?.[0] ?? ''].find(
      (each) => Number(each) > 0 && Number(each) < match.length,
    );
    return group ? (match[Number(group)] ?? '') + digits?.slice(group.length) : whole;
  });
}
