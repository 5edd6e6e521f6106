const LEADING_FLAGS = /^\(\?([ims]+)\)/;
/** Escapes and classes are matched whole, so that nothing inside one is rewritten. */
const PIECE = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?P</gs;
/** Python's spellings, which mitmproxy filters use. JavaScript would read `\A` as the letter. */
const FROM_PYTHON: ReadonlyMap<string, string> = new Map([
  ['\\A', '(?<![^])'],
  ['\\Z', '(?![^])'],
  ['(?P<', '(?<'],
]);

/**
 * Compiles a filter's regex: in any case, and with `.` matching line ends too.
 * @throws SyntaxError
 */
export function toRegExp(pattern: string): RegExp {
  const { source, flags } = fromPython(pattern);
  const regex = new RegExp(source, flags.includes('m') ? 'ims' : 'is');
  // V8 finds out that a regex is too large only on its first use.
  regex.test('');
  return regex;
}

/** Rewrites Python's spellings, and takes off any leading flags such as `(?i)`. */
export function fromPython(pattern: string): { source: string; flags: string } {
  const [prefix = '', flags = ''] = LEADING_FLAGS.exec(pattern) ?? [];
  const source = pattern.slice(prefix.length).replace(PIECE, (piece) => FROM_PYTHON.get(piece) ?? piece);
  return { source, flags };
}
