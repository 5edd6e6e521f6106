import type { Transfer } from '../body/transfer/transfer.js';
import type { Failure } from '../flow/failure.js';
import type { Entry } from './entry.js';

/** The bodies that came up on one request's way through the plugins, and who made them. */
export class FlowBodies {
  /** A body from the client or the origin has no author. */
  readonly #authors = new Map<Transfer, Entry | undefined>();
  #stopReason: (() => Failure) | undefined;

  /** The first to add a body counts as its author. */
  add(transfer: Transfer, author?: Entry): void {
    if (this.#authors.has(transfer)) return;
    // One plugin may set a body several times before we get to look.
    if (transfer.replaces) this.add(transfer.replaces, author);
    this.#authors.set(transfer, author);
    transfer.owner ??= this;
    if (this.#stopReason) this.#stop(transfer, this.#stopReason);
  }

  /** Whether it is still arriving, and another flow is going to send it. */
  isForeign(transfer: Transfer): boolean {
    return transfer.state === 'open' && (transfer.owner ?? this) !== this;
  }

  /** The others will not be sent, so one that feeds the chosen body need not be held in memory. */
  choose(chosen: Transfer | undefined): void {
    for (const transfer of this.#authors.keys()) {
      if (transfer !== chosen && transfer.owner === this) transfer.leaveToReaders();
    }
  }

  /** Stops the plugins' iterables, now and later, since they would go on producing for nobody. */
  stop(reason: () => Failure): void {
    this.#stopReason = reason;
    for (const transfer of this.#authors.keys()) this.#stop(transfer, reason);
  }

  /** The failure of the plugin whose body broke off with this error, if one did. */
  blame(error: unknown): Failure | undefined {
    for (const [transfer, author] of this.#authors) {
      if (author && transfer.state === 'failed' && transfer.error === error) {
        return author.failure(error, 'a body that it set');
      }
    }
    return undefined;
  }

  #stop(transfer: Transfer, reason: () => Failure): void {
    if (transfer.state === 'open' && transfer.owner === this && this.#authors.get(transfer)) {
      transfer.fail(reason());
    }
  }
}
