// The text of a rule, in mitmproxy's form: [|filter]|subject|replacement.

import { messageOf } from '../../base/errors.js';
import { Mistake } from '../../base/mistake.js';

export interface Spec {
  /** Missing for every flow. */
  readonly match: string | undefined;
  readonly subject: string;
  readonly replacement: string;
}

/** Runs `parse`, and turns what it throws into one line that ends in a good example. */
export function explained<T>(text: string, example: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    // The flag has no named fields to point to.
    const cause = error instanceof Mistake ? error.cause : error;
    const reason = messageOf(cause).replace(/\.$/, '');
    const line = `Bad rule '${text}': ${reason}. A good one: '${example}'`;
    throw new Error(line.replace(/[\r\n]+/g, ' '), { cause });
  }
}

export function splitSpec(text: string): Spec {
  const [separator = '|'] = text;
  const parts = text.split(separator).slice(1);
  if (parts.length < 2) throw new Error('it needs two or three parts, each after the same separator');
  const [match, subject = '', ...rest] = parts.length === 2 ? [undefined, ...parts] : parts;
  if (subject === '') throw new Error('its subject is empty');
  return { match, subject, replacement: rest.join(separator) };
}

/** A separator inside a part makes three parts of two, and the first then becomes a filter on the URL. */
export function remarksOnSplit(flag: string, text: string, { match, subject, replacement }: Spec): string[] {
  const [separator = ''] = text;
  // Such a filter has an operator, or at least the dot or slash of an address.
  if (match === undefined || match.includes('~') || (separator !== '/' && /[./]/.test(match))) return [];
  const other = [...'|#!'].find((each) => !text.includes(each)) ?? '§';
  const twoParts = `${other}${match}${other}${subject}${separator}${replacement}`;
  return [
    `--${flag} '${text}' is read as the filter '${match}', then '${subject}', then '${replacement}'. ` +
      `If it has no filter, take another separator, as in '${twoParts}'. If it has, write it as '~u ${match}'.`,
  ];
}
