import { messageOf } from '../../base/errors.js';
import { locate } from '../../plugins/blame.js';

const PERIOD_MS = 60_000;
const SHOWN_PER_PERIOD = 10;
const MAX_LENGTH = 2000;

/** Reports errors that belong to no flow. One may recur with every request or tick, so repeats are only counted. */
export class Problems {
  readonly #warn: (text: string) => void;
  readonly #shown = new Set<string>();
  #hidden = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(warn: (text: string) => void) {
    this.#warn = warn;
  }

  report(text: string): void {
    this.#timer ??= setTimeout(() => this.startOver(), PERIOD_MS).unref();
    const line = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
    if (this.#shown.has(line) || this.#shown.size >= SHOWN_PER_PERIOD) {
      this.#hidden++;
      return;
    }
    this.#shown.add(line);
    this.#warn(line);
  }

  /** Says how many were held back, and shows each anew from now on. */
  startOver(): void {
    const count = this.#hidden;
    if (count > 0) this.#warn(`${count} more ${count === 1 ? 'error was' : 'errors were'} not shown.`);
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#hidden = 0;
    this.#shown.clear();
  }
}

/** A plugin's forgotten `await`, or a throw in its timer, must not take everybody's traffic down. */
export function reportStrayErrors(problems: Problems): void {
  const reportAs = (what: string) => (error: unknown) => {
    const place = locate(error);
    problems.report(`${what}${place ? ` at ${place}` : ''}: ${messageOf(error)} (the proxy keeps running)`);
  };
  process.on('unhandledRejection', reportAs('Unhandled rejection'));
  process.on('uncaughtException', reportAs('Uncaught error'));
}
