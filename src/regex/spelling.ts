const LEADING_FLAGS = /^\(\?([ims]+)\)/;
/** Escapes and classes are matched whole, so that nothing inside one is rewritten. */
const PIECE = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?P</gs;
/** Python's spellings, which mitmproxy filters use. JavaScript would read `\A` as the letter. */
const FROM_PYTHON: ReadonlyMap<string, string> = new Map([
  ['\\A', '(?<![^])'],
  ['\\Z', '(?![^])'],
  ['(?P<', '(?<'],
]);

/** Rewrites Python's spellings, and takes off any leading flags such as `(?i)`. */
export function fromPython(pattern: string): { source: string; flags: string } {
  const [prefix = '', flags = ''] = LEADING_FLAGS.exec(pattern) ?? [];
  const source = pattern.slice(prefix.length).replace(PIECE, (piece) => FROM_PYTHON.get(piece) ?? piece);
  return { source, flags };
}

/** A regex that matches just this text. */
export function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
