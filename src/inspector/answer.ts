// What a route gives, in a form that can cross from the reader's thread, and how routes read their input.

import { messageOf, SetupError } from '../base/errors.js';
import { stringify } from '../base/json.js';
import { fieldName, Mistake } from '../base/mistake.js';
import { FilterError } from '../filter/filter-error.js';
import { Conflict, NoSuchRule } from '../service/project/refusals.js';
import type { Problem } from './api.js';

export interface Answer {
  readonly status: number;
  readonly body: string | Uint8Array;
  /** Makes it a download of this name. Otherwise it is JSON. */
  readonly filename?: string;
  /** The path that gives the rest of a long body. */
  readonly next?: string;
}

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function json(value: unknown, status = 200): Answer {
  return { status, body: JSON.stringify(value) };
}

/** For values that may hold numbers which a double cannot. */
export function exactJson(value: unknown): Answer {
  return { status: 200, body: stringify(value) };
}

export function problem(error: unknown): Answer {
  const cause = error instanceof Mistake ? error.cause : error;
  const column = cause instanceof FilterError ? cause.column : undefined;
  const field = error instanceof Mistake && error.path.length > 0 ? fieldName(error.path) : undefined;
  return json({ error: messageOf(error), column, field } satisfies Problem, statusOf(error));
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  if (error instanceof NoSuchRule) return 404;
  if (error instanceof Conflict) return 409;
  return error instanceof SetupError ? 400 : 500;
}

export function found<T>(value: T | undefined | false, what: string): T {
  if (value === undefined || value === false) throw new Refusal(404, `There is no ${what}.`);
  return value;
}

export function whole(query: URLSearchParams, name: string, least = 0): number | undefined {
  const text = query.get(name);
  if (!text) return undefined;
  if (/^-?\d{1,16}$/.test(text) && Number(text) >= least) return Number(text);
  throw new Refusal(400, `${name} must be a whole number${least === 0 ? ' from 0 up' : ''}.`);
}

export function oneOf<T extends string>(
  query: URLSearchParams,
  name: string,
  choices: readonly T[],
): T | undefined {
  const text = query.get(name);
  const choice = choices.find((each) => each === text);
  if (text && !choice) throw new Refusal(400, `${name} must be one of ${choices.join(', ')}.`);
  return choice;
}

/** A table of routes, each a method and a pattern for the path, whose groups are handed on. */
export type Routes<Input> = readonly [
  method: string,
  path: RegExp,
  handle: (input: Input, ...groups: string[]) => Answer | Promise<Answer>,
][];

export function dispatch<Input>(
  routes: Routes<Input>,
  method: string,
  path: string,
  input: Input,
): Answer | Promise<Answer> | undefined {
  for (const [wanted, pattern, handle] of routes) {
    const match = wanted === method && pattern.exec(path);
    if (match) return handle(input, ...match.slice(1));
  }
  return undefined;
}
