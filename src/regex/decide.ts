// Lets code that tests regexes stay synchronous. A search that cannot be done now throws, and the code runs again later.
import { SetupError } from '../base/errors.js';
import type { Query, Result } from './searcher.js';

/** A search that gave no answer. */
export class Undecided extends SetupError {}

/** It ran out of time for good. */
export class SlowRegex extends Undecided {}

/** Its answer can be waited for. */
export class Postponed extends Undecided {
  readonly wait: () => Promise<Answer | undefined>;

  constructor(wait: Postponed['wait']) {
    super('A regex was not given the time that it needs.');
    this.wait = wait;
  }
}

export interface Answer {
  readonly pattern: object;
  readonly query: Query;
  readonly result: Result | SlowRegex;
}

/** The searches of one piece of work: those of its earlier runs by their text, and those of this run. */
interface Notes {
  readonly earlier?: Map<string, Answer[]>;
  readonly latest: Answer[];
}

let notes: Notes | undefined;

/**
 * Runs `work`, and again for as long as a search in it is postponed. So it must change nothing before its last
 * search. Mostly there is no need to wait, and then there is no promise.
 * @throws SlowRegex
 */
export function decide<T>(work: () => T, earlier?: Map<string, Answer[]>): T | Promise<T> {
  const [outer, own] = [notes, { earlier, latest: [] }];
  notes = own;
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Postponed)) throw error;
    return error.wait().then((answer) => {
      const known = earlier ?? new Map<string, Answer[]>();
      for (const each of answer ? [...own.latest, answer] : own.latest)
        known.set(each.query.text, [...(known.get(each.query.text) ?? []), each]);
      return decide(work, known);
    });
  } finally {
    notes = outer;
  }
}

/** What `work` gives, if it can be had at once. */
export function glance<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

export function remember(answer: Answer): void {
  notes?.latest.push(answer);
}

export function recall(pattern: object, { kind, text, template }: Query): Answer | undefined {
  return notes?.earlier
    ?.get(text)
    ?.find(
      (each) => each.pattern === pattern && each.query.kind === kind && each.query.template === template,
    );
}
