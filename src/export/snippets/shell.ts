// Quoting that means the same in every POSIX shell. `$'…'` does not, and cannot hold a NUL.
import { plainText } from './text.js';

const NAMED: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\\': '\\\\',
  '%': '%%',
};

export function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** A command that writes exactly these bytes. Shells have printf built in, so they may be of any size. */
export function printf(bytes: Buffer): string {
  const octal = (c: string): string => `\\${c.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `printf '${bytes.toString('latin1').replace(/^-|[^ -~]|[\\%']/g, (c) => NAMED[c] ?? octal(c))}'`;
}

/** One argument from wire text that has no NUL and does not end in a newline. */
export function word(wire: string): string {
  const bytes = Buffer.from(wire, 'latin1');
  const text = plainText(bytes);
  return text === undefined ? `"$(${printf(bytes)})"` : quote(text);
}
