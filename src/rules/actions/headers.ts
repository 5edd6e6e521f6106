import * as z from 'zod/mini';
import { described, mustBe, type Schema } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { Headers } from '../../head/headers.js';
import type { Action, Turn } from '../action.js';
import { askInFull } from '../caching.js';

/** An array repeats the field, and `null` removes it. */
export type HeaderValues = Record<string, string | number | readonly string[] | null>;

/** @internal */
export const HEADER_VALUES: Schema<HeaderValues> = z.record(
  z.string(),
  z.union(
    [z.string(), z.number(), z.array(z.string()), z.null()],
    mustBe('a string, an array of them, or null'),
  ),
  mustBe('an object of names and values'),
);

export const requestHeaders: Action<HeaderValues> = {
  example: { Authorization: 'Bearer abc', Cookie: null },
  schema: described(HEADER_VALUES, 'Sets headers of the request. null removes one.'),
  compile(values) {
    const set = headerSetter(values, 'request');
    return { preflight: 'edit', onRequest: (turn) => set(turn.flow.request.headers, turn) };
  },
};

export const responseHeaders: Action<HeaderValues> = {
  example: { 'X-Debug': '1', 'Content-Security-Policy': null },
  schema: described(HEADER_VALUES, 'Sets headers of the response. null removes one.'),
  compile(values) {
    const set = headerSetter(values, 'response');
    return {
      preflight: 'edit',
      prepare: askInFull,
      onResponse: (turn, response) => set(response.headers, turn),
    };
  },
};

/** @internal Throws now for what a real message would refuse later. */
export function headerSetter(
  values: HeaderValues,
  side: 'request' | 'response',
): (headers: Headers, turn: Turn) => void {
  const fields = Object.entries(values).map(([name, value]) => ({
    name,
    lines: [value ?? []].flat().map(String),
  }));
  for (const { name, lines } of fields) within([name], () => put(new Headers(), name, [...lines, '']));
  return (headers, { chosen }) => {
    for (const { name, lines } of fields) {
      put(headers, name, lines);
      chosen[side].add(name.toLowerCase());
    }
  };
}

function put(headers: Headers, name: string, [first, ...more]: readonly string[]): void {
  if (first === undefined) headers.delete(name);
  else headers.set(name, first);
  for (const value of more) headers.append(name, value);
}
