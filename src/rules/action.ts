// What a file in actions/ provides. Members marked internal stay out of the package's declarations.
import type { Schema } from '../base/check.js';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { RuleFiles } from './files.js';
import type { Rule } from './rule.js';

type MaybePromise<T> = T | Promise<T>;

/** One kind of thing that a rule can do, and the data that says how. */
export interface Action<Data> {
  /** Shown with each mistake in it. */
  readonly example: Data;
  /** @internal */
  readonly schema: Schema<Data>;
  /** @internal Throws if the data has the right shape and is still no good. */
  compile(data: Data, files: RuleFiles): Effect;
}

/** @internal What one rule does to a flow. The rule's filter is tested before each step. */
export interface Effect {
  /** Narrows the rule beyond its filter, as a regex on the URL does. */
  applies?(flow: Flow): boolean;
  /** Edits the request, or gives a response in the origin's place. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a step with no return statement must be accepted
  onRequest?(turn: Turn): MaybePromise<Response | void>;
  /** Asks the origin for a response that `onResponse` can work on. It runs unless the rule is sure not to match. */
  prepare?(request: Request): void;
  onResponse?(turn: Turn, response: Response): MaybePromise<void>;
  /** Gives what is to become of a WebSocket message, if anything. It must change nothing itself. */
  onMessage?(data: Buffer): Buffer | 'drop' | undefined;
  /**
   * Its part in the preflight of a request that it would act on. It can `answer` it, `mend` the origin's refusal,
   * `follow` the request and then mend, or `edit` it like any request. Without this, it lets it pass.
   */
  readonly preflight?: 'answer' | 'mend' | 'follow' | 'edit';
  /** Whether `times`, `chance` and `delay` count its messages, and not its flows. */
  readonly perMessage?: boolean;
  /** Whether it closes a matching tunnel that would be relayed unread. */
  readonly refusesTunnels?: boolean;
}

/** @internal One rule's dealings with one flow. */
export interface Turn {
  readonly flow: Flow;
  readonly rule: Rule;
  /** The headers, in lower case, that rules have set on each side. Nothing overrides them in passing. */
  readonly chosen: Readonly<Record<'request' | 'response', Set<string>>>;
  /** Gives the answer to use if no later rule has one. */
  otherwise(response: Response): void;
  /** Runs a step on the response, once the rules have edited it. The last to be given runs first. */
  afterwards(step: (response: Response) => MaybePromise<void>): void;
  /** Takes the rule's delay away from the response, for an effect that waits at another moment. */
  takeDelay(): number;
  /** Names the rule on the flow, where it acts without editing a message. */
  sign(): void;
}
