// Splits a pasted command into its arguments, one character a byte. Nothing is expanded or run.

const ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};
/** Single quotes, ANSI-C quotes, double quotes, an escaped character, blanks, or any other character. */
const POSIX_PIECE = /'([^']*)'|\$'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([ \t\n]+)|(.)/gs;

export function shellWords(command: string): string[] {
  const text = utf8(command.trim().replace(/(?<=[\\^])\r\n/g, '\n'));
  // Only cmd has carets before its quotes or at the ends of lines.
  return /^[^']*?\s\^["\n]/.test(text) ? cmdWords(text) : posixWords(text);
}

function utf8(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join('');
}

/** Not the shlex package, which leaves `\$` escaped in double quotes, and cannot tell a byte from a character. */
function posixWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, single, ansi, double, escaped, blank, other] of `${text} `.matchAll(POSIX_PIECE)) {
    if (other === "'" || other === '"') throw new Error('The command has a quote that is not closed.');
    const ends = other !== undefined && ';|<>'.includes(other);
    if (blank !== undefined || ends) {
      if (word !== undefined) words.push(word);
      word = undefined;
      if (ends) break;
    } else if (escaped !== '\n') {
      const quoted = double?.replace(/\\(?:\n|([$`"\\]))/g, '$1') ?? single;
      word = (word ?? '') + (quoted ?? escaped ?? other ?? ansiC(ansi ?? ''));
    }
  }
  return words;
}

function ansiC(text: string): string {
  return text.replace(
    /\\(x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|[0-7]{1,3}|.)/gs,
    (all, code: string) => {
      if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8) & 255);
      if (code.length === 1) return ESCAPES[code] ?? (`\\'"?`.includes(code) ? code : all);
      const number = Number.parseInt(code.slice(1), 16);
      return code[0] === 'x'
        ? String.fromCharCode(number)
        : utf8(String.fromCodePoint(Math.min(number, 0x10ffff)));
    },
  );
}

/** First cmd takes the carets away, and then the C runtime reads quotes and backslashes. */
function cmdWords(text: string): string[] {
  const line = text.replace(/\^\n\r?\n|\^\n|\^(.)/gs, (all, next) => next ?? (all.length > 2 ? '\n' : ''));
  return (line.match(/(?:"(?:[^"\\]|\\.)*"|[^ \t\r\n"\\]|\\.?)+/gs) ?? []).map((word) =>
    // Chrome doubles every backslash, not only those before a quote.
    word.replace(/\\(["\\])|"/g, '$1'),
  );
}
