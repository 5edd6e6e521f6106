/// <reference lib="esnext.disposable" preserve="true" />
import type { RuleData } from '../rules/data.js';
import type { ListedRule } from '../service/listed-rules.js';
import type { RecordedFlow } from './recorded-flow.js';

/** So that a project with neither the DOM's types nor Node's still compiles. */
type Fetch = typeof globalThis extends { fetch: infer Global } ? Global : never;

export interface WaitOptions {
  /** In milliseconds. Default: 4000. */
  timeout?: number;
  /** Only flows with a greater id count, as for the next one after a flow that was found. */
  after?: number;
}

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
  /**
   * The global `fetch`, through this proxy and trusting its CA.
   * @example const response = await proxy.fetch('https://shop.test/flags');
   */
  readonly fetch: Fetch;
  /**
   * This process's environment, with what makes a child use the proxy, as under `midwire run`. Do not start the
   * child with a `Sync` function: the proxy could not answer it meanwhile.
   * @example spawn('python3', ['app.py'], { env: proxy.env })
   */
  readonly env: Record<string, string>;
  /**
   * The flows that match a filter, oldest first; without one, all. It needs `record: true`.
   * @example expect(await proxy.flows('~c 5xx')).toEqual([]);
   */
  flows(filter?: string): Promise<RecordedFlow[]>;
  /**
   * The first flow that matches and has ended, also if it did so before this call. A WebSocket or event stream counts
   * once it is open. On a timeout it rejects, and lists the nearest flows. It needs `record: true`.
   * @example const order = await proxy.waitFor('~m POST & ~u /orders', { timeout: 5000 });
   */
  waitFor(filter: string, options?: WaitOptions): Promise<RecordedFlow>;
  /** Closes every connection, lets running `onFlowEnd` hooks finish, and stops the plugins. Safe to call again. */
  close(): Promise<void>;
  /** The same, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
}
