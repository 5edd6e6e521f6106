import { existsSync } from 'node:fs';
import { messageOf } from '../../base/errors.js';
import { writePrivate } from '../../base/files/write-private.js';
import { Failure } from '../../flow/failure.js';
import { stamp } from '../revocation/status.js';
import { type Bundle, readBundle } from '../served/bundle.js';
import { clauseOf, type ServedContext, type Voice } from '../served/context.js';
import { backoff, HOUR, MINUTE } from '../served/scheduler.js';
import { Problem, waitOf } from './answers.js';
import { askForPlan, ownPlan, type Plan, renewalId, USUAL_POLL } from './renewal-info.js';
import { keepPlan, readPlan } from './store.js';

interface Wanted {
  readonly domain: string;
  readonly directory: string;
  readonly file: string;
  obtain(replaces: string | undefined, around: ServedContext): Promise<Bundle>;
}

/** Gets one domain a certificate, and the next one in time. */
export class Renewer {
  readonly #wanted: Wanted;
  bundle: Bundle | undefined;
  #plan: Plan = { renewAt: 0 };
  #unsaved = false;
  #pollAt = 0;
  #failedPolls = 0;
  /** No order is placed before this. */
  #restUntil = 0;
  #failedOrders = 0;
  /** How many certificates in a row were due as soon as they came. */
  #dueAtOnce = 0;

  constructor(wanted: Wanted, voice: Voice) {
    this.#wanted = wanted;
    if (!existsSync(wanted.file)) return;
    try {
      const bundle = readBundle(wanted.file);
      if (!bundle.fit(wanted.domain)) throw new Error(`${wanted.file} is for ${bundle.title}.`);
      this.#plan = readPlan(wanted.file, bundle);
      this.bundle = bundle;
    } catch (error) {
      voice.warn(`${messageOf(error)} A new certificate will be ordered.`);
    }
  }

  /** Does what is due, and gives the time for the next step. */
  async step(around: ServedContext, onIssued: () => Promise<void>): Promise<number> {
    const { scheduler } = around;
    if (this.#pollAt <= scheduler.now()) await this.#poll(around);
    if (this.#orderAt <= scheduler.now()) await this.#order(around, onIssued);
    else await this.#save(around);
    return Math.min(this.#pollAt, this.#orderAt, this.#unsaved ? scheduler.now() + 10 * MINUTE : Infinity);
  }

  get #orderAt(): number {
    return Math.max(this.#plan.renewAt, this.#restUntil);
  }

  async #order(around: ServedContext, onIssued: () => Promise<void>): Promise<void> {
    const { scheduler, voice } = around;
    try {
      this.bundle = await this.#wanted.obtain(this.bundle && renewalId(this.bundle.leaf), around);
    } catch (error) {
      return this.#rest(error, around);
    }
    this.#plan = ownPlan(this.bundle);
    this.#failedOrders = 0;
    this.#unsaved = true;
    await this.#save(around);
    await onIssued();
    voice.notice(`Got a certificate for ${this.#wanted.domain}, valid until ${stamp(this.bundle.notAfter)}.`);
    await this.#poll(around);
    // A CA that wants every new certificate replaced at once must not get orders without end.
    this.#dueAtOnce = this.#plan.renewAt <= scheduler.now() ? this.#dueAtOnce + 1 : 0;
    if (this.#dueAtOnce > 1) this.#restUntil = scheduler.now() + backoff(this.#dueAtOnce, MINUTE, 24 * HOUR);
  }

  #rest(error: unknown, { scheduler, voice, signal }: ServedContext): void {
    signal.throwIfAborted();
    const now = scheduler.now();
    // CAs count refusals against a limit. An attempt that never reached them costs nothing.
    const refused = error instanceof Problem;
    const asked = Math.min((refused && waitOf(error.retryAfter, now)) || 0, 7 * 24 * HOUR);
    this.#restUntil = now + Math.max(asked, backoff(++this.#failedOrders, refused ? MINUTE : 5000, HOUR));
    const what = `Cannot ${this.bundle ? 'renew the' : 'get a'} certificate for ${this.#wanted.domain}`;
    const hint = error instanceof Failure ? ` ${error.hint}` : '';
    voice.warn(`${what}: ${clauseOf(error)}.${hint} Next try: ${stamp(this.#restUntil)}.`);
  }

  /** A certificate that cannot be written is still served, and written later. */
  async #save({ voice }: ServedContext): Promise<void> {
    if (!this.#unsaved || !this.bundle) return;
    try {
      await writePrivate(this.#wanted.file, this.bundle.pem);
      this.#unsaved = false;
    } catch (error) {
      voice.warn(`${messageOf(error)} The certificate is in use, but a restart would lose it.`);
    }
  }

  async #poll(around: ServedContext): Promise<void> {
    const { scheduler, voice, signal } = around;
    const { directory, domain, file } = this.#wanted;
    const [bundle, earlier] = [this.bundle, this.#plan];
    this.#pollAt = Infinity;
    // RFC 9773 forbids asking about a certificate that has expired.
    if (!bundle || scheduler.now() > bundle.notAfter) return;
    try {
      const { plan, wait } = await askForPlan(directory, bundle, earlier, around);
      this.#plan = plan;
      this.#pollAt = scheduler.now() + wait;
      this.#failedPolls = 0;
      if (plan.window === earlier.window && plan.explanation === earlier.explanation) return;
      const why = plan.explanation ? ` The CA explains: ${plan.explanation}` : '';
      const when = plan.renewAt <= scheduler.now() ? 'now' : `on ${stamp(plan.renewAt)}`;
      voice.notice(`The certificate for ${domain} is due for renewal ${when}.${why}`);
      await keepPlan(file, bundle, plan).catch((error) => voice.warn(messageOf(error)));
    } catch (error) {
      signal.throwIfAborted();
      this.#pollAt = scheduler.now() + backoff(++this.#failedPolls, MINUTE, USUAL_POLL);
      if (this.#failedPolls > 1) return;
      const plan = `Renewal stays planned for ${stamp(earlier.renewAt)}.`;
      voice.warn(`No renewal information for ${domain}: ${clauseOf(error)}. ${plan}`);
    }
  }
}
