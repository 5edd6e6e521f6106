// Traffic is untrusted, and a terminal obeys some characters. Everything from outside passes through here.

/** C0, DEL and C1; the marks that reorder text; and Unicode's own line ends. */
const OBEYED = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const NAMES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out control characters, as in `\x1b` and `\u202e`. The result is one line. */
export function printable(text: string): string {
  return text.replace(OBEYED, (c) => NAMES[c] ?? (c <= '\xff' ? `\\x${hex(c, 2)}` : `\\u${hex(c, 4)}`));
}

/** JSON that is safe to print, which JSON.stringify's is only for C0. */
export function jsonLine(value: object, write: (value: object) => string = JSON.stringify): string {
  return write(value).replace(OBEYED, (c) => `\\u${hex(c, 4)}`);
}

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, '0');
}
