// The secrets that an export has come across, and the search for them in any other text.
import { fromWire, isAscii, toWire } from '../../head/wire-text.js';
import { ANY_ESCAPING, placesIn, unescaped } from './escapes.js';
import type { Find, Span } from './scan.js';

export interface Secret {
  /** What it was first found under. */
  readonly label: string;
  /** Given when it is first hidden. */
  number?: number;
}

export interface Sighting extends Span {
  readonly secret: Secret;
}

/** A shorter value stands in too many places by chance. The hash below covers just so many characters. */
const SHORTEST = 6;
/** How many layers of escapes are undone, as in a URL in JSON in a form. */
const LAYERS = 3;
const TABLE_BITS = 22;
/** Up to so many starts, looking for each in turn is quicker than hashing every place. */
const FEW_STARTS = 8;
const SCHEME = /^(?:Basic|Bearer|Token) +(?=\S+$)/i;

export class Secrets {
  /** By their text with all escapes undone. */
  readonly #all = new Map<string, Secret>();
  /** Each spelling that is looked for. */
  readonly #spellings = new Map<string, Secret>();
  /** The lengths of those, longest first, by how they start. */
  readonly #lengths = new Map<string, number[]>();
  /** One bit for each hash of such a start, so that most places in a text cost no lookup. */
  readonly #starts = new Uint8Array(2 ** TABLE_BITS / 8);

  learn({ label, value, spreads }: Pick<Find, 'label' | 'value' | 'spreads'>): Secret {
    const bare = value.replace(SCHEME, '');
    const known = this.#spellings.get(bare);
    if (known) return known;
    // A copy, since a slice would keep its whole body alive.
    const layers = layersOf(Buffer.from(bare).toString());
    const plain = layers.at(-1) ?? bare;
    const secret = this.#all.get(plain) ?? { label: Buffer.from(label).toString() };
    this.#all.set(plain, secret);
    if (!spreads) return secret;
    for (const each of [...layers, ...(isAscii(plain) ? [] : [toWire(plain), fromWire(plain)])])
      this.#lookFor(each, secret);
    const password = passwordIn(bare);
    if (password)
      this.learn({
        label: 'password',
        value: password,
        spreads: !/^(?:password|secret|x-oauth-basic)$/i.test(password),
      });
    return secret;
  }

  /** Where known secrets stand in a text, also escaped. */
  seenIn(text: string, layers = LAYERS): Sighting[] {
    if (this.#spellings.size === 0 || text.length < SHORTEST) return [];
    const sightings = this.#asWritten(text);
    const plainer = layers > 0 ? unescaped(text, ANY_ESCAPING) : text;
    const deeper = plainer === text ? [] : this.seenIn(plainer, layers - 1);
    if (deeper.length === 0) return sightings;
    const placeOf = placesIn(text, ANY_ESCAPING);
    return sightings.concat(
      deeper.map(({ start, end, secret }) => ({ start: placeOf(start), end: placeOf(end), secret })),
    );
  }

  #lookFor(spelling: string, secret: Secret): void {
    if (spelling.length < SHORTEST || this.#spellings.has(spelling)) return;
    this.#spellings.set(spelling, secret);
    const start = spelling.slice(0, SHORTEST);
    const lengths = new Set(this.#lengths.get(start)).add(spelling.length);
    this.#lengths.set(
      start,
      [...lengths].sort((a, b) => b - a),
    );
    const bit = bitOf(start.split('').reduce((hash, character) => rolled(hash, character.charCodeAt(0)), 0));
    this.#starts[bit >> 3] = (this.#starts[bit >> 3] ?? 0) | (1 << (bit & 7));
  }

  #asWritten(text: string): Sighting[] {
    if (this.#lengths.size <= FEW_STARTS && !this.#holdsAnyStart(text)) return [];
    const sightings: Sighting[] = [];
    const starts = this.#starts;
    let [hash, free] = [0, 0];
    for (let at = 0; at < text.length; at++) {
      hash = rolled(hash, text.charCodeAt(at));
      const bit = bitOf(hash);
      if (((starts[bit >> 3] ?? 0) & (1 << (bit & 7))) === 0 || at + 1 - SHORTEST < free) continue;
      const sighting = this.#startingAt(text, at + 1 - SHORTEST);
      if (sighting) sightings.push(sighting);
      free = sighting?.end ?? free;
    }
    return sightings;
  }

  #holdsAnyStart(text: string): boolean {
    for (const start of this.#lengths.keys()) if (text.includes(start)) return true;
    return false;
  }

  #startingAt(text: string, start: number): Sighting | undefined {
    for (const length of this.#lengths.get(text.slice(start, start + SHORTEST)) ?? []) {
      const end = start + length;
      const secret = end <= text.length && this.#spellings.get(text.slice(start, end));
      if (secret && standsAlone(text, start, end)) return { start, end, secret };
    }
    return undefined;
  }
}

/** Each character is shifted out after `SHORTEST` more. */
function rolled(hash: number, code: number): number {
  return ((hash << 5) + code) & 0x3fffffff;
}

function bitOf(hash: number): number {
  return Math.imul(hash, 0x9e3779b1) >>> (32 - TABLE_BITS);
}

function layersOf(value: string): string[] {
  const layers = [value];
  for (
    let next = unescaped(value, ANY_ESCAPING);
    next !== layers.at(-1) && layers.length <= LAYERS;
    next = unescaped(next, ANY_ESCAPING)
  )
    layers.push(next);
  return layers;
}

/** Of Basic credentials. Where the password is empty, the user is the key. */
function passwordIn(value: string): string | undefined {
  if (!/^[A-Za-z\d+/]{8,400}=*$/.test(value)) return undefined;
  const [, user, password] =
    /^([ -9;-~]*):([ -~\xa0-\ufffc]*)$/.exec(Buffer.from(value, 'base64').toString()) ?? [];
  return password || user;
}

/** A word or a number is not hidden inside a longer one. Nothing is hidden from the middle of an escape. */
function standsAlone(text: string, start: number, end: number): boolean {
  const [before, value, after] = [
    text.slice(Math.max(0, start - 5), start),
    text.slice(start, end),
    text.slice(end, end + 2),
  ];
  if (/(?<!\\)\\(?:u[\da-f]{0,3})?$/i.test(before) || (/(?<!\\)\\$/.test(value) && after.startsWith('"')))
    return false;
  if (/^[\d.-]+$/.test(value)) return !/[\dA-Za-z]$|\d[.]$/.test(before) && !/^[\dA-Za-z]|^\.\d/.test(after);
  return value.length >= 12 || !(/[\dA-Za-z]$/.test(before) || /^[\dA-Za-z]/.test(after));
}
