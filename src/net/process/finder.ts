import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ProcessLookup } from '../../flow/process-lookup.js';
import type { ClientProcess } from '../../flow/types.js';
import type { Connection, FindOwners } from './owners.js';
import { procfs } from './procfs.js';
import { lsof, netstat } from './tools.js';

/** Lookups may take this share of the time, and save up so many milliseconds of it. A flood then costs little. */
const BUDGET = { share: 0.05, most: 300 };
const LONGEST_REST_MS = 2000;

class Lookup implements ProcessLookup {
  process: ClientProcess | null = null;
  pending: Promise<void> | undefined;
  readonly #finder: ProcessFinder;
  #resolve: (() => void) | undefined;

  constructor(finder: ProcessFinder) {
    this.#finder = finder;
    this.pending = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  hurry(): void {
    this.#finder.hurry();
  }

  settle(process: ClientProcess | undefined): void {
    this.process = process ? Object.freeze(process) : null;
    this.#resolve?.();
    this.pending = this.#resolve = undefined;
  }
}

interface Job extends Connection {
  readonly socket: Socket;
  readonly lookup: Lookup;
}

/** Finds the processes of clients on this machine. One question to the system serves all that are waiting. */
export class ProcessFinder {
  readonly #findOwners: FindOwners;
  readonly #waiting = new Set<Job>();
  #working: Promise<void> | undefined;
  #rest = new AbortController();
  #credit = { ms: BUDGET.most, at: performance.now() };

  constructor(
    findOwners = process.platform === 'linux' ? procfs() : process.platform === 'win32' ? netstat : lsof,
  ) {
    this.#findOwners = findOwners;
  }

  /** Nothing for a client on another machine. `socket` is our end. */
  lookUp(socket: Socket, { client, server }: Connection): ProcessLookup | undefined {
    if (client.host !== server.host && !client.host.startsWith('127.')) return undefined;
    const job = { client, server, socket, lookup: new Lookup(this) };
    this.#waiting.add(job);
    socket.once('close', this.#dropClosed);
    this.#working ??= this.#work();
    return job.lookup;
  }

  /** For a filter that holds up a flow until it knows. */
  hurry(): void {
    this.#rest.abort();
  }

  /** Resolves once no question to the system is open. */
  async close(): Promise<void> {
    for (const { lookup } of this.#waiting) lookup.settle(undefined);
    this.#waiting.clear();
    this.hurry();
    await this.#working;
  }

  readonly #dropClosed = (): void => {
    for (const job of this.#waiting)
      if (job.socket.destroyed && this.#waiting.delete(job)) job.lookup.settle(undefined);
  };

  async #work(): Promise<void> {
    while (this.#waiting.size > 0) {
      const debt = -this.#spend(0);
      const options = { signal: this.#rest.signal, ref: false };
      if (debt > 0)
        await sleep(Math.min(debt / BUDGET.share, LONGEST_REST_MS), undefined, options).catch(() => {});
      this.#rest = new AbortController();
      await this.#ask([...this.#waiting]);
    }
    this.#working = undefined;
  }

  async #ask(jobs: Job[]): Promise<void> {
    this.#waiting.clear();
    const started = performance.now();
    const owners = jobs.length > 0 ? await this.#findOwners(jobs).catch(() => []) : [];
    // Only after a reset can another program have had the same port meanwhile.
    for (const [at, { lookup, socket }] of jobs.entries())
      lookup.settle(socket.errored ? undefined : owners[at]);
    this.#spend(performance.now() - started);
  }

  /** Gives what is left. */
  #spend(ms: number): number {
    const at = performance.now();
    const earned = Math.min(BUDGET.most, this.#credit.ms + (at - this.#credit.at) * BUDGET.share);
    this.#credit = { ms: Math.max(-BUDGET.most, earned - ms), at };
    return this.#credit.ms;
  }
}
