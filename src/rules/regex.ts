import { orAsPasted } from '../filter/regex.js';
import { Pattern } from '../regex/pattern.js';
import { fromPython } from '../regex/spelling.js';

/** Unlike a filter's, it minds case. Python's spellings are taken, for rules written for mitmproxy. */
export function patternOf(pattern: string, widen = (source: string): string => source): Pattern {
  const { source, flags } = fromPython(pattern);
  return new Pattern(widen(source), [...new Set(`s${flags}`)].join(''), pattern);
}

/** For the regex that picks the URLs of a mapping. A pasted URL matches itself. */
export function urlPatternOf(pattern: string): Pattern {
  return patternOf(pattern, orAsPasted);
}
