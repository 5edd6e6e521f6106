import { Pattern } from '../regex/pattern.js';
import { escaped, fromPython } from '../regex/spelling.js';

/** What nobody pastes by chance: with one of these, a text is meant as a regex alone. */
const SURELY_REGEX = /\\|\.[*+]|^\^|\$$|\(\?/;
const URL_START = /^(?:https?|wss?):\/\//i;

/**
 * Compiles a filter's regex: in any case, and with `.` matching line ends too.
 * @throws SyntaxError
 */
export function toPattern(pattern: string): Pattern {
  const { source, flags } = fromPython(pattern);
  return new Pattern(orAsPasted(source), flags.includes('m') ? 'ims' : 'is', pattern);
}

/** Makes a pasted text, such as `/users?id=5`, match itself as well. The regex keeps its groups, and goes first. */
export function orAsPasted(source: string): string {
  if (SURELY_REGEX.test(source)) return source;
  const isUrl = URL_START.test(source) && URL.canParse(source);
  const spellings = new Set([source, isUrl ? asSent(source) : source]);
  if (!isValid(source))
    return isUrl || /^\?\w+=/.test(source) ? [...spellings].map(escaped).join('|') : source;
  if (!/[?*+()[\]{}^$]/.test(source)) spellings.delete(source);
  return [source, ...[...spellings].map(escaped)].join('|');
}

/** An address bar shows a URL with its fragment, and with letters that are sent percent-encoded. */
function asSent(url: string): string {
  const sent = new URL(url).href.replace(/#.*/s, '');
  const endsAtHost = /^[^/]*\/\/[^/?#]*$/.test(url);
  if (/[|()[\]]/.test(url.replace(/\?.*/s, '')) || (endsAtHost && sent === `${url}/`)) return url;
  return sent;
}

function isValid(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}
