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
