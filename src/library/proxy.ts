import type { RuleData } from '../rules/data.js';
import type { ListedRule } from '../service/listed-rules.js';

/** The rules of a running proxy. A change holds from the next request on, also on an open connection. */
export interface Rules {
  /**
   * Puts a rule behind the others. Rejects if it is bad, and the rules in force then stay.
   * @example const rule = await proxy.rules.add({ match: '~d ads.test', block: true });
   */
  add(rule: RuleData): Promise<{ readonly id: number; remove(): Promise<void> }>;
  /** All of them, in order, with their hits. */
  list(): ListedRule[];
  /** Takes out the rule with this id, if it is still there. */
  remove(id: number): Promise<void>;
}

/** A proxy that is running. */
export interface RunningProxy {
  /** The address to give clients, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** The CA certificate that clients must trust. */
  readonly caPath: string;
  readonly rules: Rules;
  /** Closes every connection, lets running `onFlowEnd` hooks finish, and stops the plugins. Safe to call again. */
  close(): Promise<void>;
}
