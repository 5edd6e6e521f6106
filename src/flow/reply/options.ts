import { describe } from '../../base/describe.js';
import type { BodyContent } from '../types.js';

export interface ReplyOptions {
  /** From 200 to 999. Default: 200. */
  status?: number;
  /** An object, where an array repeats the field, or pairs, such as another message's `headers`. */
  headers?: Record<string, string | string[]> | Iterable<readonly [name: string, value: string]>;
  /** A string, bytes or a stream. A string is sent as `text/plain` unless `headers` names another type. */
  body?: BodyContent | null;
  /** A value to send as `application/json`, in place of `body`. */
  json?: unknown;
  /** Lets a page on another origin read it, credentials included. Returned for a preflight, it grants that instead. */
  cors?: boolean;
}

const NAMES: readonly string[] = [
  'status',
  'headers',
  'body',
  'json',
  'cors',
] satisfies (keyof ReplyOptions)[];

/** A misspelt option would give a mock that answers 200 with nothing, and no reason why. */
export function checkReplyOptions(options: ReplyOptions): void {
  const takes = 'reply() takes { status, headers, body } or { status, headers, json }';
  if (describe(options) !== 'an object') throw new TypeError(`${takes}, not ${describe(options)}`);
  const stray = Object.keys(options).find((name) => !NAMES.includes(name));
  if (stray !== undefined) throw new TypeError(`${takes}; it has no option "${stray}"`);
  const { headers = {}, body, json, cors = false } = options;
  if (typeof cors !== 'boolean') throw new TypeError(`cors must be true or false, not ${describe(cors)}`);
  if (body !== undefined && json !== undefined) throw new TypeError('reply() takes body or json, not both');
  if (json instanceof Promise || typeof json === 'function') {
    throw new TypeError(`json must be a value, not ${describe(json)}`);
  }
  const flat = Array.isArray(headers) && !headers.every(Array.isArray);
  if (typeof headers !== 'object' || headers === null || headers instanceof Promise || flat) {
    throw new TypeError(`headers must be an object or [name, value] pairs, not ${describe(headers)}`);
  }
}
