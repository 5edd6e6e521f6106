import { LRUCache } from 'lru-cache';
import { type ClientHello, isGrease } from '../../net/client-hello.js';

/** One refusal may be a user who has not clicked through yet. */
const REFUSALS = 2;
const HOUR_MS = 3_600_000;
/** These come and go with session resumption and the hello's length. */
const PASSING_EXTENSIONS = [21, 41, 42];

/** Remembers which clients keep refusing our certificate for which hosts, for `--auto-passthrough`. */
export class AutoPassthrough {
  readonly #counts = new LRUCache<string, number>({ max: 10_000, ttl: HOUR_MS });
  readonly #notice: (text: string) => void;

  constructor(notice: (text: string) => void) {
    this.#notice = notice;
  }

  /** Programs on one machine share an address, so the make of the hello tells them apart. */
  of(
    address: string,
    name: string,
    hello: ClientHello,
  ): { passes: boolean; accepted(): void; refused(): void } {
    const extensions = hello.extensions.filter(
      (type) => !isGrease(type) && !PASSING_EXTENSIONS.includes(type),
    );
    const key = [
      address,
      name,
      hello.cipherSuites.filter((suite) => !isGrease(suite)),
      extensions.sort(),
      hello.alpn,
    ].join(' ');
    const count = (): number => this.#counts.get(key) ?? 0;
    return {
      passes: count() >= REFUSALS,
      accepted: () => count() < REFUSALS && this.#counts.delete(key),
      refused: () => {
        this.#counts.set(key, count() + 1);
        if (count() !== REFUSALS) return;
        this.#notice(
          `A client at ${address} keeps refusing our certificate for ${name}. For the next hour its traffic to that host is passed through, not decrypted.`,
        );
      },
    };
  }
}
