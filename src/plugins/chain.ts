import { SetupError } from '../base/errors.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import type { Response } from '../flow/http/response.js';
import type { Message } from '../flow/message.js';
import type { Pace } from '../net/paced.js';
import type { Entry } from './entry.js';
import { creditInjection, runMessage } from './message-run.js';
import type { Tunnel, TunnelVerdict } from './plugin.js';
import { RequestRun } from './request-run.js';

const VERDICTS: readonly unknown[] = ['intercept', 'passthrough', 'refuse'] satisfies TunnelVerdict[];

/** The plugins of one proxy, in order. */
export class Chain {
  /** Replaced, never mutated: a request that is under way finishes with the plugins that it began with. */
  #entries: readonly Entry[] = [];
  readonly #report: (failure: Failure) => void;
  readonly #ending = new Set<Promise<void>>();
  #replacing: Promise<void> | undefined;
  readonly #places = new Map<Entry, number>();
  #closed = false;

  /** `report` gets the errors that have no flow left to fail. */
  constructor(report: (failure: Failure) => void) {
    this.#report = report;
  }

  get empty(): boolean {
    return this.#entries.length === 0;
  }

  get decidesTunnels(): boolean {
    return this.#entries.some(({ plugin }) => plugin.onTunnel || plugin.onRelay);
  }

  /** Nothing, if no plugin paces connections. */
  get pace(): Pace | undefined {
    if (!this.#entries.some(({ plugin }) => plugin.onBytes)) return undefined;
    return async (from, size) => {
      let delay = 0;
      for (const entry of this.#entries) {
        try {
          delay += Number(await entry.plugin.onBytes?.(from, size)) || 0;
        } catch (error) {
          this.#report(entry.failure(error, 'onBytes'));
          throw error;
        }
      }
      return delay;
    };
  }

  /** Starts a plugin and puts it last. Rejects with a SetupError. */
  async add(entry: Entry): Promise<void> {
    await start(entry);
    this.#entries = [...this.#entries, entry];
  }

  /**
   * Puts in or takes out a plugin that has no `onStart` or `onStop`. It keeps the place that it had
   * at the first call, which is behind the plugins that were there then.
   */
  toggle(entry: Entry, on: boolean): void {
    const others = this.#entries.filter((each) => each !== entry);
    const place = this.#places.get(entry) ?? others.length;
    this.#places.set(entry, place);
    this.#entries = on ? others.toSpliced(place, 0, entry) : others;
  }

  /**
   * The old version stops before the new one starts, so that it can let go of ports and files, but
   * it serves until then: no request slips past both. If the new one fails, the old one starts again.
   */
  replace(old: Entry, entry: Entry): Promise<void> {
    // One at a time, and none after `close`, so that whatever starts is also stopped.
    const swap = (): Promise<void> | undefined => (this.#closed ? undefined : this.#swap(old, entry));
    this.#replacing = Promise.resolve(this.#replacing).then(swap, swap);
    return this.#replacing;
  }

  /** Waits for `onFlowEnd` hooks that are still running, then stops the plugins, last first. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([this.#replacing, ...this.#ending]);
    for (const entry of this.#entries.toReversed()) await this.#stop(entry);
  }

  /** The first verdict that a plugin gives. Rejects with a Failure. */
  async judge(tunnel: Tunnel): Promise<{ verdict: TunnelVerdict; plugin: string } | undefined> {
    // Assigning `tunnel.host` cannot send it elsewhere, and so must not seem to.
    Object.freeze(tunnel);
    for (const entry of this.#entries) {
      try {
        const verdict = await entry.plugin.onTunnel?.(tunnel);
        if (!verdict) continue;
        if (VERDICTS.includes(verdict)) return { verdict, plugin: entry.name };
        throw new TypeError(`it returned ${JSON.stringify(verdict)}, not one of ${VERDICTS.join(', ')}`);
      } catch (error) {
        throw entry.failure(error, 'onTunnel');
      }
    }
    return undefined;
  }

  /** Rejects with a Failure if a plugin does not let this tunnel be relayed. */
  async admitRelay(flow: Flow): Promise<void> {
    for (const entry of this.#entries) {
      try {
        if (!entry.plugin.onRelay || !entry.matches(flow)) continue;
        if ((await entry.plugin.onRelay(flow)) !== 'refuse') continue;
        throw new Failure(
          'tunnel-refused',
          `Plugin "${entry.name}" refused the tunnel to ${flow.request.url}.`,
        );
      } catch (error) {
        throw entry.failure(error, 'onRelay');
      }
    }
  }

  /** Nothing, if no plugin looks at requests. */
  requestRun(flow: Flow, askOrigin: () => Promise<Response>): RequestRun | undefined {
    const wanted = this.#entries.some(({ plugin }) => plugin.onRequest);
    return wanted ? new RequestRun(this.#entries, flow, { askOrigin, report: this.#report }) : undefined;
  }

  /** Whether the flow's next message must wait for `message`. Only a filter can rule that out beforehand. */
  wantsMessages(flow: Flow): boolean {
    return this.#entries.some(
      (entry) =>
        entry.plugin.onWebSocketMessage && (!entry.filter || entry.filter.readsBodies || entry.matches(flow)),
    );
  }

  message(message: Message, flow: Flow): Promise<Message> {
    return runMessage(this.#entries, message, flow);
  }

  creditInjection(message: Message, flow: Flow): Message {
    return creditInjection(this.#entries, message, flow);
  }

  flowEnded(flow: Flow): void {
    for (const entry of this.#entries) {
      if (!entry.plugin.onFlowEnd) continue;
      const ending = this.#endFlow(entry, flow).finally(() => this.#ending.delete(ending));
      this.#ending.add(ending);
    }
  }

  async #swap(old: Entry, entry: Entry): Promise<void> {
    await this.#stop(old);
    try {
      await start(entry);
    } catch (error) {
      await start(old);
      throw error;
    }
    this.#entries = this.#entries.map((each) => (each === old ? entry : each));
  }

  async #endFlow(entry: Entry, flow: Flow): Promise<void> {
    try {
      if (entry.matches(flow)) await entry.plugin.onFlowEnd?.(flow);
    } catch (error) {
      this.#report(entry.failure(error, 'onFlowEnd'));
    }
  }

  async #stop(entry: Entry): Promise<void> {
    try {
      await entry.plugin.onStop?.();
    } catch (error) {
      this.#report(entry.failure(error, 'onStop'));
    }
  }
}

async function start(entry: Entry): Promise<void> {
  try {
    await entry.plugin.onStart?.();
  } catch (error) {
    throw new SetupError(entry.failure(error, 'onStart').message, { cause: error });
  }
}
