// What a file in actions/ provides. Members marked internal stay out of the package's declarations.
import type { Schema } from '../base/check.js';
import type { Flow } from '../flow/flow.js';
import type { Response } from '../flow/http/response.js';
import type { RuleFiles } from './files.js';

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
  onResponse?(turn: Turn, response: Response): MaybePromise<void>;
  /** Whether it closes a matching tunnel that would be relayed unread. */
  readonly refusesTunnels?: boolean;
}

/** @internal One rule's dealings with one flow. */
export interface Turn {
  readonly flow: Flow;
  /** The headers, in lower case, that rules have set on the message that is now being edited. */
  readonly chosen: Set<string>;
  /** Gives the answer to use if no later rule has one. */
  otherwise(response: Response): void;
}
