// What the finders share. They only point at secrets, so all else in a text stays as it was written.
import { type Escaping, placesIn, unescaped } from './escapes.js';
import type { Names } from './names.js';
import { isCommonplace, isDistinctive } from './values.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Find extends Span {
  /** The name that it stands under, or what kind of thing it is. */
  readonly label: string;
  /** The secret itself, which may be only a part of what is hidden. */
  readonly value: string;
  /** Whether to hide it wherever else it stands. */
  readonly spreads: boolean;
  /** What goes around the placeholder, where it takes the place of a JSON number. */
  readonly quote?: string;
}

/** How far to follow one format inside another, such as JSON in a form in a URL. */
const MAX_DEPTH = 5;
/** What `credentials` is set to in the scripts of many pages. */
const FETCH_MODES = ['omit', 'include', 'same-origin'];

export class Scan {
  readonly text: string;
  readonly names: Names;
  readonly finds: Find[] = [];
  readonly #depth: number;
  readonly #findAll: (scan: Scan) => void;

  /** `findAll` searches a text of any format. */
  constructor(text: string, names: Names, findAll: (scan: Scan) => void, depth = 0) {
    this.text = text;
    this.names = names;
    this.#findAll = findAll;
    this.#depth = depth;
  }

  slice({ start, end }: Span): string {
    return this.text.slice(start, end);
  }

  /** Without `sure`, it is hidden to be safe, and may well be ordinary. */
  add(span: Span, label: string, { sure = true, value = this.slice(span), quote = '' } = {}): void {
    if (value.trim() === '' || FETCH_MODES.includes(value)) return;
    const spreads = sure ? !isCommonplace(label, value) : isDistinctive(value);
    this.finds.push({ start: span.start, end: span.end, label, value, spreads, quote });
  }

  /** Searches the text that stands escaped in a part of this one. */
  inside(span: Span, escaping?: Escaping): void {
    if (this.#depth >= MAX_DEPTH) return;
    const written = this.slice(span);
    const inner = new Scan(
      escaping ? unescaped(written, escaping) : written,
      this.names,
      this.#findAll,
      this.#depth + 1,
    );
    this.#findAll(inner);
    if (inner.finds.length === 0) return;
    const placeOf = escaping ? placesIn(written, escaping) : (place: number): number => place;
    for (const find of inner.finds) {
      const [start, end] = [span.start + placeOf(find.start), span.start + placeOf(find.end)];
      const quote = escaping
        ? find.quote?.replace(/["\\]/g, (each) =>
            each === '"' ? escaping.quote : escaping.quote === '\\"' ? '\\\\' : each,
          )
        : find.quote;
      this.finds.push({ ...find, start, end, quote });
    }
  }
}

/** What a sticky regex matches at a place. */
export function spanAt(sticky: RegExp, text: string, start: number): Span {
  sticky.lastIndex = start;
  return { start, end: sticky.test(text) ? sticky.lastIndex : start };
}
