// The text of a rule, in mitmproxy's form: [|filter]|subject|replacement.

import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import type { Flow } from '../flow/types.js';
import { matcher } from '../plugins/matcher.js';

export interface Spec {
  matches(flow: Flow): Promise<boolean>;
  readonly subject: string;
  readonly replacement: string;
}

/** Escapes and classes are matched whole, so that nothing inside one is rewritten. */
const PIECE = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?P</gs;
const PYTHON: Readonly<Record<string, string>> = { '\\A': '(?<![^])', '\\Z': '(?![^])', '(?P<': '(?<' };

/** Runs `parse`, and turns what it throws into one line that ends in a good example. */
export function explained<T>(text: string, example: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const reason = messageOf(cause).replace(/\.$/, '');
    const line = `Bad rule '${text}': ${reason}. A good one: '${example}'`;
    throw new Error(line.replace(/[\r\n]+/g, ' '), { cause });
  }
}

export function parseSpecs<T>(texts: string[], example: string, build: (spec: Spec) => T): T[] {
  return texts.map((text) => explained(text, example, () => build(split(text))));
}

function split(text: string): Spec {
  const [separator = '|'] = text;
  const parts = text.split(separator).slice(1);
  if (parts.length < 2) throw new Error('it needs two or three parts, each after the same separator');
  const [filter = '', subject = '', ...rest] = parts.length === 2 ? ['~all', ...parts] : parts;
  if (subject === '') throw new Error('its subject is empty');
  return { matches: matcher(filter), subject, replacement: rest.join(separator) };
}

/** Unlike a filter's, it minds case. Python's spellings are taken, for rules written for mitmproxy. */
export function regexOf(pattern: string, flags: string): RegExp {
  const [prefix = '', own = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  const source = pattern.slice(prefix.length).replace(PIECE, (piece) => PYTHON[piece] ?? piece);
  return new RegExp(source, [...new Set(flags + own)].join(''));
}

export function pathOf(text: string): string {
  if (text === '') throw new Error('its path is empty');
  return resolve(text.replace(/^~(?=$|[\\/])/, homedir));
}
