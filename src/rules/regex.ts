import { fromPython } from '../filter/regex.js';

/** Unlike a filter's, it minds case. Python's spellings are taken, for rules written for mitmproxy. */
export function regexOf(pattern: string, flags: string): RegExp {
  const python = fromPython(pattern);
  return new RegExp(python.source, [...new Set(flags + python.flags)].join(''));
}
