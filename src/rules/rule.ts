import { setTimeout as sleep } from 'node:timers/promises';
import type { Filter } from '../filter/filter.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { decide, glance, SlowRegex } from '../regex/decide.js';
import type { Effect } from './action.js';

/** How many of a rule's latest flows are remembered, for its hits to lead to. */
const RECENT_FLOWS = 200;

interface RuleParts {
  readonly name: string;
  readonly filter: Filter | undefined;
  readonly effect: Effect;
  readonly times?: number;
  readonly chance?: number;
  /** In milliseconds. */
  readonly delay?: number;
  readonly remarks?: readonly string[];
}

/** What a rule has done. It outlives edits to the rule. */
export class Tally {
  hits = 0;
  /** Ids, oldest first. */
  readonly flows: number[] = [];

  count({ id }: Flow): void {
    this.hits++;
    if (!this.flows.includes(id)) this.flows.push(id);
    if (this.flows.length > RECENT_FLOWS) this.flows.shift();
  }
}

/** A rule that is ready to run, whether it was written as data or as a flag. */
export class Rule {
  readonly name: string;
  readonly filter: Filter | undefined;
  readonly effect: Effect;
  readonly delay: number;
  /** Whether it leaves some of the flows that it matches alone. */
  readonly rationed: boolean;
  /** What is likely a mistake in it, one sentence each. */
  readonly remarks: readonly string[];
  tally = new Tally();
  /** False once it is switched off or deleted. A stream that it began to edit then goes on unedited. */
  inForce = true;
  readonly #chance: number;
  #left: number;

  constructor({ name, filter, effect, times = Infinity, chance = 1, delay = 0, remarks = [] }: RuleParts) {
    this.name = name;
    this.filter = filter;
    this.effect = effect;
    this.delay = delay;
    this.remarks = [...remarks, ...(filter?.remarks ?? []).map((remark) => `Rule "${name}": ${remark}`)];
    this.rationed = times < Infinity || chance < 1;
    this.#chance = chance;
    this.#left = times;
  }

  /** Whether its `times` are used up. */
  get spent(): boolean {
    return this.#left === 0;
  }

  /** False only if neither the request's body nor the response could make it act. */
  mayMatch(flow: Flow): boolean {
    return !this.spent && this.filter?.outlook(flow) !== false && glance(() => this.applies(flow)) !== false;
  }

  /** Runs work that tests the rule's regexes. One that runs out of time fails the flow, which it might have been for. */
  async decide<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await decide(work);
    } catch (error) {
      if (!(error instanceof SlowRegex)) throw error;
      throw new Failure('plugin-error', `Rule "${this.name}" could not be decided. ${error.message}`);
    }
  }

  /** It is called inside `decide` or `glance`. */
  applies(flow: Flow): boolean {
    return this.effect.applies?.(flow) ?? true;
  }

  /** Decides whether it acts on something that it matches, and counts that. */
  claim(flow: Flow): boolean {
    if (this.spent || Math.random() >= this.#chance) return false;
    this.#left--;
    this.tally.count(flow);
    return true;
  }

  /** Says on the flow why it matched and did not do what it is for. */
  explain(flow: Flow, problem: string): void {
    flow.note(`rule "${this.name}" ${problem}`);
  }
}

/** A rule's delay. It does not keep a process alive whose proxy has stopped. */
export async function wait(ms: number): Promise<void> {
  if (ms > 0) await sleep(ms, undefined, { ref: false });
}
