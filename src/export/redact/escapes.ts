// Undoes the escapes by which one text stands inside another, and finds the way back to each place.

export interface Escaping {
  readonly escapes: RegExp;
  /** How it writes a double quote. */
  readonly quote: string;
}

const IN_JSON = String.raw`\\(?:u[\da-f]{4}|x[\da-f]{2}|["'\\/bfnrt])`;
const NEXT_BYTE = String.raw`%[89ab][\da-f]`;
const IN_URL = String.raw`%[cd][\da-f]${NEXT_BYTE}|%e[\da-f](?:${NEXT_BYTE}){2}|%f[0-4](?:${NEXT_BYTE}){3}|%[\da-f]{2}|\+`;
const IN_MARKUP = String.raw`&(?:#x[\da-f]{1,5}|#\d{1,6}|amp|lt|gt|quot|apos);`;

export const JSON_STRING: Escaping = { escapes: new RegExp(IN_JSON, 'gi'), quote: '\\"' };
export const PERCENT: Escaping = { escapes: new RegExp(IN_URL, 'gi'), quote: '%22' };
export const ENTITIES: Escaping = { escapes: new RegExp(IN_MARKUP, 'gi'), quote: '&quot;' };
export const ANY_ESCAPING: Escaping = {
  escapes: new RegExp(`${IN_JSON}|${IN_URL}|${IN_MARKUP}`, 'gi'),
  quote: '',
};

const FIXED: Readonly<Record<string, string>> = {
  '+': ' ',
  '\\b': '\b',
  '\\f': '\f',
  '\\n': '\n',
  '\\r': '\r',
  '\\t': '\t',
  '&amp;': '&',
  '&lt;': '<',
  '&gt;': '>',
  '&quot;': '"',
  '&apos;': "'",
};

export function unescaped(text: string, { escapes }: Escaping): string {
  return text.replace(escapes, characterOf);
}

/** Gives the place in `text` for a place in its unescaped form. */
export function placesIn(text: string, { escapes }: Escaping): (place: number) => number {
  // From each of these places on, the unescaped text is behind by so much.
  const [starts, lags] = [[0], [0]];
  for (const { 0: written, index } of text.matchAll(escapes)) {
    const lag = (lags.at(-1) ?? 0) + written.length - characterOf(written).length;
    starts.push(index + written.length - lag);
    lags.push(lag);
  }
  return (place) => {
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= place) low = middle;
      else high = middle - 1;
    }
    return place + (lags[low] ?? 0);
  };
}

function characterOf(written: string): string {
  const fixed = FIXED[written];
  if (fixed) return fixed;
  if (written[0] === '%')
    return Buffer.from(written.replaceAll('%', ''), 'hex').toString(written.length > 3 ? 'utf8' : 'latin1');
  if (written[0] === '\\')
    return written.length > 2 ? String.fromCharCode(Number(`0x${written.slice(2)}`)) : written.slice(1);
  const code = Number(written.slice(2, -1).replace(/^x/i, '0x'));
  return written[1] === '#' ? String.fromCodePoint(code) : written;
}
