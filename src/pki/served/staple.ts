import type { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { writePrivate } from '../../base/files/write-private.js';
import { askResponder, readOcsp, responderOf } from '../revocation/ocsp-client.js';
import { MAX_AGE, type Status, stamp } from '../revocation/status.js';
import type { Bundle } from './bundle.js';
import { clauseOf, type ServedContext } from './context.js';
import { backoff, HOUR } from './scheduler.js';

const FIRST_RETRY = 5000;

interface Verified extends Status {
  readonly nextUpdate: number;
  readonly response: Buffer;
}

/** The OCSP response for one certificate. */
export class Staple {
  readonly #bundle: Bundle;
  readonly #path: string;
  #held: Verified | undefined;
  #failures = 0;

  constructor(bundle: Bundle, confdir: string) {
    this.#bundle = bundle;
    const name = bundle.leaf.fingerprint256.replaceAll(':', '').toLowerCase();
    this.#path = join(confdir, 'staples', `${name}.der`);
  }

  /** The response, unless it is stale. */
  at(now: number): Buffer | undefined {
    return this.#held && now < this.#held.nextUpdate ? this.#held.response : undefined;
  }

  /** Takes up the response on disk, if there is one. Rejects if that no longer holds. */
  async restore(now: number): Promise<Status | undefined> {
    const { issuer } = this.#bundle;
    const response = await readFile(this.#path).catch(() => undefined);
    if (response && issuer) this.#held = await this.#verify(response, issuer, now);
    return this.#held;
  }

  async keepFresh(around: ServedContext): Promise<void> {
    const { leaf, issuer, title } = this.#bundle;
    if (!responderOf(leaf)) return;
    if (!issuer) return around.voice.warn(`Nothing is stapled for ${title}: add its issuer to its file.`);
    this.#warnIfRevoked(around);
    await around.scheduler.repeat(() => this.#step(issuer, around), around.signal);
  }

  async #step(issuer: X509Certificate, around: ServedContext): Promise<number> {
    const { scheduler, voice, signal } = around;
    // Responders forget a certificate that has expired.
    if (scheduler.now() > this.#bundle.notAfter) return Number.POSITIVE_INFINITY;
    let problem: string | undefined;
    try {
      if (this.#due <= scheduler.now()) await this.#fetch(issuer, around);
    } catch (error) {
      signal.throwIfAborted();
      problem = clauseOf(error);
    }
    // A responder that hands out the same ageing response again is given time, like one that fails.
    this.#failures = this.#due > scheduler.now() ? 0 : this.#failures + 1;
    if (this.#failures === 0) return this.#due;
    const next = scheduler.now() + backoff(this.#failures, FIRST_RETRY, HOUR);
    const { leaf, title } = this.#bundle;
    if (problem)
      voice.warn(
        `No OCSP response for ${title} from ${responderOf(leaf)}: ${problem}. Next try: ${stamp(next)}.`,
      );
    return next;
  }

  get #due(): number {
    return this.#held ? (this.#held.thisUpdate + this.#held.nextUpdate) / 2 : 0;
  }

  async #fetch(issuer: X509Certificate, around: ServedContext): Promise<void> {
    const response = await askResponder(this.#bundle.leaf, issuer, around.fetch);
    const fresh = await this.#verify(response, issuer, around.scheduler.now());
    if (this.#held && fresh.thisUpdate < this.#held.thisUpdate) return;
    this.#held = fresh;
    this.#warnIfRevoked(around);
    await writePrivate(this.#path, response).catch((error) => around.voice.warn(messageOf(error)));
  }

  async #verify(response: Buffer, issuer: X509Certificate, now: number): Promise<Verified> {
    const status = await readOcsp(response, this.#bundle.leaf, issuer, now);
    if (status.status === 'unknown') throw new Error('the responder does not know the certificate');
    return { ...status, nextUpdate: status.nextUpdate ?? status.thisUpdate + MAX_AGE, response };
  }

  #warnIfRevoked({ voice }: ServedContext): void {
    if (this.#held?.status === 'revoked')
      voice.warn(`The certificate for ${this.#bundle.title} is revoked, and its staple says so. Replace it.`);
  }
}
