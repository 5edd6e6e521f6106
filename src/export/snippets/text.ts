// Captured text goes into programs and onto terminals, and must stay text in both.
import { isUtf8 } from 'node:buffer';
import type { Flow } from '../../flow/flow.js';

/** Controls, invisible marks such as those that reorder text, and Unicode's own line ends. */
const HIDDEN = /[\p{Cc}\p{Cf}\u2028\u2029]/gu;
const MAX_URL = 200;

/** The bytes as text, if they are UTF-8 and every character shows. */
export function plainText(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text?.search(HIDDEN) === -1 ? text : undefined;
}

/** Spells hidden characters as JavaScript does. */
export function spelled(text: string): string {
  const unit = (c: string): string => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(HIDDEN, (character) => character.split('').map(unit).join(''));
}

/**
 * The words of a comment on a flow. An interactive zsh does not know comments and runs the line,
 * so it holds nothing that a shell would act on.
 */
export function remark({ id, request }: Flow, text: string): string {
  const what = `${request.method} ${request.url}`.slice(0, MAX_URL).replace(/[^\w ./:%,=+@-]/g, '_');
  return `Flow ${id}, ${what}, ${text}.`;
}
