import { SetupError } from '../base/errors.js';
import { Serial } from '../base/serial.js';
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

/** The parts of a chain, in order. A breakpoint sees what the plugins send, and a recording stands in for the origin. */
const STAGES = ['rules', 'plugins', 'breakpoint', 'replay'] as const;
type Stage = (typeof STAGES)[number];

/** The plugins of one proxy, in order. */
export class Chain {
  /** Nothing, while no plugin paces connections. */
  pace: Pace | undefined;
  /** Replaced, never mutated: a request that is under way finishes with the plugins that it began with. */
  #entries: readonly Entry[] = [];
  readonly #stages = new Map<Stage, readonly Entry[]>();
  readonly #report: (failure: Failure) => void;
  readonly #ending = new Set<Promise<void>>();
  readonly #changes = new Serial();
  #closed = false;

  /** `report` gets the errors that have no flow left to fail. */
  constructor(report: (failure: Failure) => void) {
    this.#report = report;
  }

  get empty(): boolean {
    return this.#entries.length === 0;
  }

  get entries(): readonly Entry[] {
    return this.#entries;
  }

  get seesFlowsEnd(): boolean {
    return this.#entries.some(({ plugin }) => plugin.onFlowEnd);
  }

  get decidesTunnels(): boolean {
    return this.#entries.some(({ plugin }) => plugin.onTunnel || plugin.onRelay);
  }

  /** Gives a stage other plugins at once. It is for those that have no `onStart` or `onStop`. */
  set(stage: Stage, entries: readonly Entry[]): void {
    this.#stages.set(stage, entries);
    this.#entries = STAGES.flatMap((each) => this.#stages.get(each) ?? []);
    this.pace = this.#entries.some(({ plugin }) => plugin.onBytes) ? this.#pace : undefined;
  }

  /**
   * Those that leave the stage stop before the new ones start, so that they can let go of ports and files, but
   * they serve until then: no request slips past both. If a new one fails, all is put back, and this rejects
   * with a SetupError.
   */
  replace(stage: Stage, entries: readonly Entry[]): Promise<void> {
    // One at a time, and none after `close`, so that whatever starts is also stopped.
    return this.#changes.run(() => (this.#closed ? undefined : this.#swap(stage, entries)));
  }

  /** Waits for `onFlowEnd` hooks that are still running, then stops the plugins, last first. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([this.#changes.idle, ...this.#ending]);
    await this.#stop(this.#entries);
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
        if (!entry.plugin.onRelay || !(await entry.matches(flow))) continue;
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

  /** Nothing, if no plugin looks at this request. */
  requestRun(flow: Flow, askOrigin: () => Promise<Response>): RequestRun | undefined {
    const wanted = this.#entries.some((entry) => entry.plugin.onRequest && entry.concerns?.(flow) !== false);
    return wanted ? new RequestRun(this.#entries, flow, { askOrigin, report: this.#report }) : undefined;
  }

  /** Whether the flow's next message must wait for `message`. Only a filter can rule that out beforehand. */
  wantsMessages(flow: Flow): boolean {
    return this.#entries.some(
      (entry) =>
        entry.plugin.onWebSocketMessage && (entry.filter?.readsBodies || !entry.ignoresMessages(flow)),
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

  async #swap(stage: Stage, entries: readonly Entry[]): Promise<void> {
    const old = this.#stages.get(stage) ?? [];
    const leaving = old.filter((entry) => !entries.includes(entry));
    const started: Entry[] = [];
    await this.#stop(leaving);
    try {
      for (const entry of entries.filter((each) => !old.includes(each))) {
        await start(entry);
        started.push(entry);
      }
    } catch (error) {
      await this.#stop(started);
      for (const entry of leaving) await start(entry);
      throw error;
    }
    this.set(stage, entries);
  }

  /** It goes by the plugins of the moment, so a connection that is open follows a change. */
  readonly #pace: Pace = async (from, size) => {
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

  async #endFlow(entry: Entry, flow: Flow): Promise<void> {
    try {
      const matches = entry.matches(flow);
      if (matches instanceof Promise ? await matches : matches) await entry.plugin.onFlowEnd?.(flow);
    } catch (error) {
      this.#report(entry.failure(error, 'onFlowEnd'));
    }
  }

  async #stop(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries.toReversed()) {
      try {
        await entry.plugin.onStop?.();
      } catch (error) {
        this.#report(entry.failure(error, 'onStop'));
      }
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
