// A user's regex, which may not hold up the traffic however it is written. docs/filters.md gives the limits.
import { formatSize } from '../base/limits.js';
import { packageFile } from '../package.js';
import { longestWithin } from './cost.js';
import { withinTime } from './deadline.js';
import { type Answer, Postponed, recall, remember, SlowRegex } from './decide.js';
import { planFor } from './plan.js';
import {
  type Edit,
  type Kind,
  type Match,
  type Plan,
  type Query,
  type Result,
  Searcher,
} from './searcher.js';
import { SearchThread } from './thread.js';
import { isTurnSpent, laterTurn, spend } from './turns.js';

/** A search that is sure to take no more than `free` steps just runs. Up to `sure`, it needs no watchdog. */
const STEPS = { free: 20_000, sure: 20_000_000 };
/** A search is tried here, then on the quick thread, and then on the patient one. Each adds time for a long text. */
const TIME = {
  here: { ms: 2, perMiB: 10, most: 50 },
  quick: { ms: 50, perMiB: 50, most: Infinity },
  patient: { ms: 1000, perMiB: 200, most: Infinity },
};
/** For so long, a regex that has run out of time gets no second turn on the patient thread. */
const PENALTY_MS = 10_000;
const SHOWN_LENGTH = 120;

const WORKER = packageFile('dist/regex/worker.js');
// These belong to the process, as its event loop does.
const threads = { quick: new SearchThread(WORKER), patient: new SearchThread(WORKER) };

/** Its searches throw an `Undecided`, and so are run inside `decide` or `glance`. */
export class Pattern {
  readonly source: string;
  readonly #shown: string;
  readonly #plan: Plan;
  readonly #searcher: Searcher;
  readonly #regex: RegExp;
  /** The longest texts that are within `STEPS`. */
  readonly #longest: Record<Kind, typeof STEPS>;
  readonly #nested: boolean;
  /** A short text that took too long here. The same flow will bring it again. */
  #slowText: string | undefined;
  #gaveUpAt = -Infinity;

  /** `shown` is the regex as the user wrote it. @throws SyntaxError */
  constructor(source: string, flags: string, shown = source) {
    this.source = source;
    this.#shown = shown.length > SHOWN_LENGTH ? `${shown.slice(0, SHOWN_LENGTH)}…` : shown;
    this.#regex = new RegExp(source, flags);
    const { plan, costs } = planFor(source, flags);
    const longest = (kind: Kind): typeof STEPS => ({
      free: longestWithin(costs[kind], STEPS.free),
      sure: longestWithin(costs[kind], STEPS.sure),
    });
    this.#plan = plan;
    this.#searcher = new Searcher(plan);
    this.#longest = { words: longest('words'), test: longest('test'), match: longest('match') };
    this.#nested = costs.match(2000) === Infinity;
    // V8 finds out that a regex is too large only on its first use.
    withinTime(this.#longest.match.sure < 0 ? TIME.here.most : Infinity, () => this.#regex.test(''));
  }

  test(text: string): boolean {
    if (text.length <= this.#longest.match.free) return this.#regex.test(text);
    return this.#search({ kind: 'test', text }) === true;
  }

  /** The first match. */
  match(text: string): Match | undefined {
    const result = this.#search({ kind: 'match', text });
    return typeof result === 'object' && !Array.isArray(result) ? result : undefined;
  }

  /** What puts `template` in place of each match, in order. `$1`, `$<name>` and `$&` in it stand for groups. */
  edits(text: string, template: string): Edit[] {
    const result = this.#search({ kind: 'match', text, template });
    return Array.isArray(result) ? result : [];
  }

  #search(query: Query): Result {
    const { kind, text } = query;
    const { free, sure } = this.#longest[kind];
    if (text.length <= free) return this.#searcher.run(query);
    // Most texts lack a word of the regex, and finding that out is cheaper than a watchdog.
    const unsure = text.length > sure;
    if (unsure && text.length <= this.#longest.words.sure && !this.#search({ kind: 'words', text }))
      return false;
    const { result } = recall(this, query) ?? this.#tryHere(query, unsure ? timeFor('here', text) : Infinity);
    if (result instanceof SlowRegex) throw result;
    return result;
  }

  #tryHere(query: Query, ms: number): Answer {
    if (ms < Infinity && query.text === this.#slowText) throw new Postponed(() => this.#tryOnThreads(query));
    if (isTurnSpent()) throw new Postponed(laterTurn);
    const started = performance.now();
    const result = withinTime(ms, () => this.#searcher.run(query));
    spend(performance.now() - started, result === undefined);
    if (result === undefined) {
      this.#slowText = query.text.length <= STEPS.free ? query.text : undefined;
      throw new Postponed(() => this.#tryOnThreads(query));
    }
    const answer = { pattern: this, query, result };
    remember(answer);
    return answer;
  }

  async #tryOnThreads(query: Query): Promise<Answer> {
    const { text } = query;
    const penalised = (): boolean => performance.now() - this.#gaveUpAt < PENALTY_MS;
    const result =
      (await threads.quick.run(this.#plan, query, () => timeFor('quick', text))) ??
      (await threads.patient.run(this.#plan, query, () => (penalised() ? 0 : timeFor('patient', text))));
    if (result !== undefined) this.#slowText = undefined;
    else if (!penalised()) this.#gaveUpAt = performance.now();
    return { pattern: this, query, result: result ?? this.#tooSlow(text) };
  }

  #tooSlow({ length }: string): SlowRegex {
    const advice = this.#nested
      ? 'It repeats a group that can match in several ways. Repeat one class instead: [\\w ]+ for (\\w+ ?)+, or [ab]* for (a|b)*'
      : 'Start it with a fixed word, and put a bound on each repetition: .{0,200} or [^"]* for .*';
    return new SlowRegex(
      `The regex '${this.#shown}' ran out of time on ${formatSize(length)} of text. ${advice}.`,
    );
  }
}

function timeFor(place: keyof typeof TIME, { length }: string): number {
  const { ms, perMiB, most } = TIME[place];
  return Math.min(most, ms + (perMiB * length) / 2 ** 20);
}
