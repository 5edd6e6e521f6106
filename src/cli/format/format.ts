import type { Match } from '../../capture/find-text.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';

/** One way of printing traffic. It keeps no state, so it suits live and stored flows alike. */
export interface Format {
  /** Whether `flow` also takes flows that have not ended. */
  readonly showsOpen: boolean;
  /** Call it first, and wait for any promise: it has plugins decode what is to be shown of the flow, or of this message. */
  prepare?(flow: Flow, message?: Message): Promise<unknown> | undefined;
  /** `match` is where a search has found its text. */
  flow(flow: Flow, match?: Match): string[];
  /** `at` is when the message passed, in milliseconds since the epoch. */
  message(message: Message, flow: Flow, at: number): string[];
}
