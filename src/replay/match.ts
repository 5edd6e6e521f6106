// When two requests count as the same one.
import type { Request } from '../flow/types.js';
import { fromWire } from '../head/wire-text.js';

/** Method and URL, with the query's parameters in a fixed order and one spelling, and without the `ignored`. */
export function keyOf(
  { method, url }: Pick<Request, 'method' | 'url'>,
  ignored: readonly string[] = [],
): string {
  const mark = url.indexOf('?');
  if (mark < 0) return `${method} ${url}`;
  const query = sortedForm(url.slice(mark + 1), ignored);
  return `${method} ${url.slice(0, mark)}${query && `?${query}`}`;
}

/** A body without what clients vary freely: the order of keys and fields, JSON's spacing, multipart's boundary. */
export function looseBody(bytes: Buffer, type = ''): string {
  const text = bytes.toString('latin1');
  if (/^application\/x-www-form-urlencoded/i.test(type)) return sortedForm(text);
  const boundary = /^multipart\/.*\bboundary="?([^";]+)/i.exec(type)?.[1];
  if (boundary) return text.replaceAll(`--${boundary}`, '--');
  return /json/i.test(type) ? sortedJson(text) : text;
}

/** Repeats of one name keep their order, which is a list's. */
function sortedForm(text: string, ignored: readonly string[] = []): string {
  const unescaped = (part: string): string =>
    part.replace(/\+|%([\da-f]{2})/gi, (_, hex?: string) =>
      hex ? String.fromCharCode(Number(`0x${hex}`)) : ' ',
    );
  const pairs = text
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => pair.split(/=(.*)/s, 2).map(unescaped));
  return pairs
    .filter(([name = '']) => !ignored.includes(fromWire(name)))
    .sort(([a = ''], [b = '']) => order(a, b))
    .map((pair) => pair.map(encodeURIComponent).join('='))
    .join('&');
}

function sortedJson(text: string): string {
  // Numbers become marked strings, since parsing would make two long ids one.
  const exact = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) =>
    token.startsWith('"') ? `"s${token.slice(1)}` : `"n${token}"`,
  );
  const sorted = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => order(a, b)))
      : value;
  try {
    return JSON.stringify(JSON.parse(exact), sorted);
  } catch {
    return text;
  }
}

function order(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** How alike two keys are. The origin counts most, then the path, the method, and what they share at either end. */
export function likeness(a: string, b: string): number {
  const [one, other] = [partsOf(a), partsOf(b)];
  const common = Math.min(one.url.length, other.url.length);
  let start = 0;
  while (start < common && one.url[start] === other.url[start]) start++;
  let end = 0;
  while (start + end < common && one.url.at(-1 - end) === other.url.at(-1 - end)) end++;
  const shared = (start + end) / Math.max(one.url.length, other.url.length);
  const same = (part: keyof typeof one): number => Number(one[part] === other[part]);
  return 4 * same('origin') + 2 * same('path') + same('method') / 10 + shared;
}

function partsOf(key: string): Record<'method' | 'url' | 'origin' | 'path', string> {
  const [, method = '', url = '', origin = '', path = ''] =
    /^(\S+) ((\w+:\/\/[^/]*)([^?]*).*)/s.exec(key) ?? [];
  return { method, url, origin, path };
}
