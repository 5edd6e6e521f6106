// A program only looks like JSON in places. It must still run when it is replayed, so its code is left alone.
import { isValidJson } from '../../../views/json.js';
import type { Find, Span } from '../scan.js';
import { looksRandom } from '../values.js';

/** As in `'{"token":"' + token + '"}'`. */
const SPLICED = /^['`]\s*(?:\+|\.concat\()|\$\{/;

/** Leaves out the finds that are code. `values` are where the text was taken for JSON. */
export function withoutCode(
  text: string,
  finds: readonly Find[],
  values: readonly Span[],
  scripts: readonly Span[],
): Find[] {
  const objects = new Map<Span, boolean>();
  const isInObject = (find: Find): boolean => {
    const span = around(find, values);
    if (span && !objects.has(span)) objects.set(span, isObject(text.slice(span.start, span.end)));
    return span !== undefined && objects.get(span) === true;
  };
  return finds.filter(
    (find) =>
      !around(find, scripts) ||
      (!SPLICED.test(find.value) && (isLiteral(text, find) || looksRandom(find.value) || isInObject(find))),
  );
}

/** The spans are in order. */
function around({ start }: Span, spans: readonly Span[]): Span | undefined {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.end ?? 0) <= start) low = middle + 1;
    else high = middle;
  }
  const span = spans[low];
  return span && span.start <= start ? span : undefined;
}

function isLiteral(text: string, { start, end, quote }: Find): boolean {
  return Boolean(quote) || (text[start - 1] === '"' && /^\\*"/.test(text.slice(end, end + 8)));
}

/** With its colons, this much cannot be the code between two strings, as `["…"]` can. */
function isObject(text: string): boolean {
  return /\{\s*\\*"/.test(text) && isValidJson(text);
}
