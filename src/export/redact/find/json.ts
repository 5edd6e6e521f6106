// JSON is walked as text and never parsed. That works on JSON that is cut short or stands inside something else.
import { JSON_STRING, unescaped } from '../escapes.js';
import type { Role } from '../names.js';
import { type Scan, type Span, spanAt } from '../scan.js';
import { isAmbiguousSecret, isDistinctive } from '../values.js';

const [QUOTE, BACKSLASH, COLON, COMMA, SPACE] = [0x22, 0x5c, 0x3a, 0x2c, 0x20];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [0x7b, 0x7d, 0x5b, 0x5d];
const START =
  /\{\s*"|\[\s*(?:\d+,\s*)?["[{]|^\s*\[\s*(?:null|true|false|-?\d[\d.eE+-]*)\s*,|^\s*"(?=.*"\s*$)/g;
const SCALAR = /-?\d[\d.eE+-]*|true|false|null/y;
/** What shows that a string may hold a form, a URL's query, markup, or more JSON. */
const INNER_TEXT = /[=<]|:(?<=[A-Za-z'] ?:)(?!\/\/)|:(?<=\d:) |\\["u]|%[23]/g;
/** The members of a JSON Web Key that are private (RFC 7518 §6). */
const PRIVATE_JWK = /^(?:[dpqk]|d[pq]|qi)$/;

interface Leaf extends Span {
  readonly quote: string;
}

/** An open object or array. What only its other members can decide waits here for its end. */
interface Frame {
  readonly isArray: boolean;
  /** The secret name that all in it stands under. */
  readonly under: string | undefined;
  /** The name and role of the member being read. An array has those of its own place. */
  name: string;
  role: Role;
  members?: { name: string; role: Role; leaf: Leaf }[];
  /** In an array: the string before this item, and how many items there were. */
  previous?: Span;
  count: number;
}

/** Finds the secrets of each JSON value in the text, and gives where those values are. */
export function findInJson(scan: Scan): Span[] {
  const spans: Span[] = [];
  const walker = new Walker(scan);
  for (let at = 0; at < scan.text.length; ) {
    START.lastIndex = at;
    const start = START.exec(scan.text)?.index;
    if (start === undefined) break;
    at = walker.walk(start);
    spans.push({ start, end: at });
  }
  return spans;
}

class Walker {
  readonly #scan: Scan;
  readonly #frames: Frame[] = [];
  #nextInnerText = -1;

  constructor(scan: Scan) {
    this.#scan = scan;
  }

  /** Gives where the value ends, or stops being JSON. */
  walk(start: number): number {
    const { text } = this.#scan;
    let at = afterBlanks(text, start);
    do {
      const next = this.#token(text, at);
      if (next === at) break;
      at = this.#frames.length > 0 ? afterBlanks(text, next) : next;
    } while (this.#frames.length > 0);
    while (this.#frames.length > 0) this.#close();
    return at;
  }

  #token(text: string, at: number): number {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return this.#string(text, at + 1);
    if (code === OPEN_OBJECT || code === OPEN_ARRAY) this.#open(code === OPEN_ARRAY);
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) this.#close();
    else if (code !== COMMA) {
      const { end } = spanAt(SCALAR, text, at);
      if (end > at && code <= 0x39) this.#leaf(at, end, '"');
      return end;
    }
    return at + 1;
  }

  #string(text: string, start: number): number {
    let end = text.indexOf('"', start);
    while (end > 0 && isEscaped(text, end)) end = text.indexOf('"', end + 1);
    if (end < 0) end = text.length;
    const after = afterBlanks(text, end + 1);
    const frame = this.#frames.at(-1);
    if (!frame || frame.isArray || text.charCodeAt(after) !== COLON) {
      this.#leaf(start, end, '');
      return Math.min(end + 1, text.length);
    }
    const name = text.slice(start, end);
    frame.name = name.includes('\\') ? unescaped(name, JSON_STRING) : name;
    frame.role = this.#scan.names.roleOf(frame.name);
    // Caches use whole URLs as keys.
    this.#searchInside(start, end);
    return after + 1;
  }

  #open(isArray: boolean): void {
    const outer = this.#frames.at(-1);
    const under = outer?.role === 'secret' ? outer.name : outer?.under;
    const own = isArray && outer ? outer : { name: '', role: 'plain' as const };
    if (outer) outer.previous = undefined;
    this.#frames.push({
      isArray,
      under,
      name: own.name,
      role: own.role,
      members: undefined,
      previous: undefined,
      count: 0,
    });
  }

  #leaf(start: number, end: number, quote: string): void {
    const frame = this.#frames.at(-1);
    const name = frame?.role === 'secret' ? frame.name : frame?.under;
    if (name) this.#scan.add({ start, end }, name, { quote, sure: frame?.role === 'secret' });
    else if (!quote) this.#searchInside(start, end);
    if (name || !frame) return;
    if (frame.isArray && !quote) this.#item(frame, { start, end });
    // The items of `"values": […]` count for the object around them.
    const owner = frame.isArray ? frame.role === 'value' && this.#frames.at(-2) : frame;
    if (!owner || (frame.role === 'plain' && frame.name.length > 3)) return;
    owner.members ??= [];
    owner.members.push({ name: frame.name, role: frame.role, leaf: { start, end, quote } });
  }

  /** `["Authorization", "…"]` is a pair, and `["password", "email"]` only a list of names. */
  #item(frame: Frame, item: Span): void {
    const scan = this.#scan;
    const name = frame.previous ? scan.slice(frame.previous) : '';
    frame.previous = item.end - item.start <= 40 ? item : undefined;
    frame.count++;
    if (name === '' || scan.names.roleOf(name) !== 'secret') return;
    const isPair =
      frame.count === 2 &&
      this.#frames.at(-2)?.isArray &&
      scan.text[afterBlanks(scan.text, item.end + 1)] === ']';
    const value = scan.slice(item);
    if (
      isPair ||
      (/[\d=]|^(?:Basic|Bearer) |^[\w-]{20,}$/.test(value) &&
        value.length >= 6 &&
        scan.names.roleOf(value) !== 'secret')
    )
      scan.add(item, name);
  }

  #searchInside(start: number, end: number): void {
    if (this.#nextInnerText < start) {
      INNER_TEXT.lastIndex = start;
      this.#nextInnerText = INNER_TEXT.exec(this.#scan.text)?.index ?? Infinity;
    }
    if (this.#nextInnerText < end) this.#scan.inside({ start, end }, JSON_STRING);
  }

  #close(): void {
    const members = this.#frames.pop()?.members;
    if (!members?.some(({ role, name }) => (role !== 'label' && role !== 'plain') || name === 'kty')) return;
    const scan = this.#scan;
    const label = members.some(({ role }) => role === 'value')
      ? members
          .filter(({ role }) => role === 'label' || role === 'key')
          .map(({ leaf }) => scan.slice(leaf))
          .find((each) => scan.names.roleOf(each) === 'secret')
      : undefined;
    const isOauth = members.some(
      ({ role, name, leaf }) =>
        role === 'oauth' && (name !== 'state' || !/^[A-Z]{2,3}$/.test(scan.slice(leaf))),
    );
    const isJwk = members.some(({ name }) => name === 'kty');
    for (const { name, role, leaf } of members) {
      if (role === 'value' && label) scan.add(leaf, label, { quote: leaf.quote });
      else if (isJwk && PRIVATE_JWK.test(name)) scan.add(leaf, 'private key', { quote: leaf.quote });
      else if ((role === 'ambiguous' || role === 'key') && !leaf.quote) {
        const value = scan.slice(leaf);
        if (isAmbiguousSecret(name, value) || (name === 'code' && isOauth && isOauthCode(value, members)))
          scan.add(leaf, name);
      }
    }
  }
}

/** `state` also stands beside postal and status codes, so with that alone the code must look the part. */
function isOauthCode(value: string, members: readonly { name: string; role: Role }[]): boolean {
  if (members.some(({ name, role }) => role === 'oauth' && name !== 'state'))
    return !/^(?:\d{3}|[a-z]+(?:_[a-z]+)+)$/.test(value);
  return isDistinctive(value) && /[a-z]/.test(value) && !/^[a-z_.]+$/.test(value);
}

function afterBlanks(text: string, start: number): number {
  let at = start;
  while (at < text.length && text.charCodeAt(at) <= SPACE) at++;
  return at;
}

function isEscaped(text: string, at: number): boolean {
  let first = at;
  while (text.charCodeAt(first - 1) === BACKSLASH) first--;
  return (at - first) % 2 === 1;
}
