import { readFileSync } from 'node:fs';
import { decodeSaved } from '../../base/files/text.js';
import type { RuleFiles } from '../files.js';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** A replacement: text with backslash escapes, or `@file`, which is tried now and read anew for each use. */
export function readerOf(replacement: string, files: RuleFiles): () => string {
  if (replacement.startsWith('@')) {
    const { path } = files.name(replacement.slice(1));
    const read = (): string => decodeSaved(readFileSync(path)).text;
    read();
    return read;
  }
  const text = replacement.replace(/(?:\\x[\da-fA-F]{2})+|\\([nrt\\'"])/g, (whole, letter?: string) =>
    letter ? (ESCAPES[letter] ?? letter) : Buffer.from(whole.replaceAll('\\x', ''), 'hex').toString(),
  );
  return () => text;
}
