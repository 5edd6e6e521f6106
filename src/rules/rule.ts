import type { Filter } from '../filter/filter.js';
import type { Flow } from '../flow/flow.js';
import type { Effect } from './action.js';

/** How many of a rule's latest flows are remembered, for its hits to lead to. */
const RECENT_FLOWS = 200;

interface RuleParts {
  readonly name: string;
  readonly filter: Filter | undefined;
  readonly effect: Effect;
}

/** What a rule has done. It outlives edits to the rule. */
export class Tally {
  hits = 0;
  /** Ids, oldest first. */
  readonly flows: number[] = [];

  count({ id }: Flow): void {
    this.hits++;
    if (this.flows.at(-1) !== id) this.flows.push(id);
    if (this.flows.length > RECENT_FLOWS) this.flows.shift();
  }
}

/** A rule that is ready to run, whether it was written as data or as a flag. */
export class Rule {
  readonly name: string;
  readonly filter: Filter | undefined;
  readonly effect: Effect;
  tally = new Tally();

  constructor({ name, filter, effect }: RuleParts) {
    this.name = name;
    this.filter = filter;
    this.effect = effect;
  }

  /** False only if neither the request's body nor the response could make it match. */
  mayMatch(flow: Flow): boolean {
    return this.filter?.outlook(flow) !== false && (this.effect.applies?.(flow) ?? true);
  }
}
