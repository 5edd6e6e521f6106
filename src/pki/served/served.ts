import { setMaxListeners } from 'node:events';
import { join, resolve } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { writePrivate } from '../../base/files/write-private.js';
import { stapler } from '../../net/accept-tls.js';
import type { Acme, AcmeOptions } from '../acme/acme.js';
import type { Shown } from '../ca/leaves.js';
import type { Bundle } from './bundle.js';
import type { ServedContext, Voice } from './context.js';
import { OwnFiles } from './own-files.js';
import { Scheduler } from './scheduler.js';
import { Staple } from './staple.js';

const LOOK_MS = 250;
/** In the confdir: the paths that `--cert` was last given, for `midwire certs`. */
export const LAST_PATHS = 'cert-paths.json';

interface ServedOptions {
  readonly confdir: string;
  readonly paths: readonly string[];
  readonly acme?: AcmeOptions;
}

interface Entry {
  readonly shown: Shown;
  readonly staple: Staple;
  readonly retired: AbortController;
}

/** The certificates that others have signed, from files and from ACME, with their staples. */
export class Served {
  readonly #options: ServedOptions;
  readonly #voice: Voice;
  readonly #scheduler: Scheduler;
  readonly #files: OwnFiles;
  readonly #entries = new Map<Bundle, Entry>();
  readonly #stopped = new AbortController();
  #acme: Acme | undefined;
  #context: ServedContext | undefined;

  constructor(options: ServedOptions, voice: Voice, scheduler = new Scheduler()) {
    this.#options = options;
    this.#voice = voice;
    this.#scheduler = scheduler;
    this.#files = new OwnFiles(options.paths, voice);
    setMaxListeners(0, this.#stopped.signal);
  }

  /** Reads what is on disk, and waits for no network. Call `close` afterwards, also if this rejects. */
  async open(): Promise<void> {
    const { acme, confdir, paths } = this.#options;
    if (acme) {
      const { Acme } = await import('../acme/acme.js');
      this.#acme = new Acme(acme, confdir);
      await this.#acme.open(this.#voice);
    }
    await this.#update();
    if (paths.length === 0) return;
    const record = JSON.stringify(paths.map((path) => resolve(path)));
    await writePrivate(join(confdir, LAST_PATHS), record).catch((error) =>
      this.#voice.warn(messageOf(error)),
    );
  }

  /** Begins the background work, once the proxy listens. */
  start(network: Pick<ServedContext, 'fetch' | 'ask'>): void {
    const { signal } = this.#stopped;
    if (signal.aborted) return;
    this.#context = { ...network, scheduler: this.#scheduler, voice: this.#voice, signal };
    for (const entry of this.#entries.values()) this.#keepStapled(entry);
    this.#acme?.start(this.#context, () => this.#update());
    const watch = setInterval(() => {
      this.#files.look();
      void this.#update();
    }, LOOK_MS);
    signal.addEventListener('abort', () => clearInterval(watch));
  }

  /** For a canonical name. One in date goes first, then one that needs no wildcard, then the one that lasts longest. */
  find(name: string): Shown | undefined {
    const now = this.#scheduler.now();
    const rank = (bundle: Bundle): number => bundle.fit(name) + (bundle.lapse(now) ? 0 : 2);
    const [best] = [...this.#entries.keys()]
      .filter((bundle) => bundle.fit(name) > 0)
      .sort((a, b) => rank(b) - rank(a) || b.notAfter - a.notAfter);
    return best && this.#entries.get(best)?.shown;
  }

  /** The answer, if this is the path of an ACME challenge that is under way. */
  challenge(path: string): string | undefined {
    return this.#acme?.challenges.answers.get(path);
  }

  close(): void {
    this.#stopped.abort();
    this.#acme?.challenges.close();
    for (const { retired } of this.#entries.values()) retired.abort();
  }

  /** Swaps all at once, before anything is awaited, so that no handshake finds a name without a certificate. */
  async #update(): Promise<void> {
    if (this.#stopped.signal.aborted) return;
    const bundles = new Set([...this.#files.bundles, ...(this.#acme?.bundles ?? [])]);
    for (const [bundle, { retired }] of this.#entries) {
      if (bundles.has(bundle)) continue;
      retired.abort();
      this.#entries.delete(bundle);
    }
    await Promise.all([...bundles].filter((each) => !this.#entries.has(each)).map((each) => this.#add(each)));
  }

  async #add(bundle: Bundle): Promise<void> {
    const staple = new Staple(bundle, this.#options.confdir);
    const shown = { context: bundle.context, stapler: stapler(() => staple.at(this.#scheduler.now())) };
    const entry = { shown, staple, retired: new AbortController() };
    this.#entries.set(bundle, entry);
    const lapse = bundle.lapse(this.#scheduler.now());
    if (lapse) this.#voice.warn(`The certificate for ${bundle.title} is ${lapse}.`);
    // A stored response that is stale or damaged is simply fetched anew.
    await staple.restore(this.#scheduler.now()).catch(() => {});
    this.#keepStapled(entry);
  }

  #keepStapled({ staple, retired: { signal } }: Entry): void {
    if (this.#context && !signal.aborted) void staple.keepFresh({ ...this.#context, signal });
  }
}
