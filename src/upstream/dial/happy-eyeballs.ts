// RFC 8305. Node's own version gives up on one address as it tries the next, which fails with distant servers.
import { ADDRCONFIG, type LookupAddress, lookup } from 'node:dns';
import { EventEmitter } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import type { Address } from '../../flow/types.js';

const ATTEMPT_DELAY_MS = 250;
export const LOCALHOST = /(^|\.)localhost\.?$/i;

/** Connects to whichever address of a host answers first. Like a socket, it emits `close` when it is destroyed. */
export class AddressRace extends EventEmitter {
  /** When the name had been looked up. */
  resolvedAt: number | undefined;
  readonly #attempts = new Set<Socket>();
  #timer: NodeJS.Timeout | undefined;
  #over = false;

  /** Rejects with the lookup's error, or with an AggregateError of the attempts. */
  async run({ host, port }: Address): Promise<Socket> {
    if (isIP(host)) return await this.first([host], port);
    const addresses = await addressesOf(host);
    this.resolvedAt = performance.now();
    return await this.first(addresses, port);
  }

  /** Starts an attempt every 250 ms, or as soon as one fails. */
  first(addresses: readonly string[], port: number): Promise<Socket> {
    const waiting = [...addresses];
    const errors: Error[] = [];
    return new Promise((resolve, reject) => {
      const next = (): void => {
        clearTimeout(this.#timer);
        const host = this.#over ? undefined : waiting.shift();
        if (host === undefined && this.#attempts.size === 0) reject(new AggregateError(errors));
        if (host === undefined) return;
        const socket = connect({ host, port, noDelay: true, allowHalfOpen: true });
        const failed = (error: Error): void => {
          this.#attempts.delete(socket);
          errors.push(error);
          next();
        };
        this.#attempts.add(socket.on('error', failed));
        socket.once('connect', () => {
          this.#attempts.delete(socket.off('error', failed));
          this.#stop();
          resolve(socket);
        });
        if (waiting.length > 0) this.#timer = setTimeout(next, ATTEMPT_DELAY_MS);
      };
      next();
    });
  }

  destroy(): void {
    this.#stop();
    this.emit('close');
  }

  #stop(): void {
    this.#over = true;
    clearTimeout(this.#timer);
    for (const socket of this.#attempts) socket.destroy();
  }
}

/** Names under `localhost` are loopback (RFC 6761 §6.3). Browsers and curl know that; many resolvers do not. */
async function addressesOf(host: string): Promise<string[]> {
  if (LOCALHOST.test(host)) return ['127.0.0.1', '::1'];
  const hints = process.platform === 'win32' ? 0 : ADDRCONFIG;
  return await new Promise((resolve, reject) =>
    lookup(host, { all: true, hints }, (error, found) =>
      error ? reject(error) : resolve(alternating(found)),
    ),
  );
}

/** The two families take turns, so that a broken one costs one delay and not one for each address. */
export function alternating(found: readonly LookupAddress[]): string[] {
  const [preferred = [], other = []] = [true, false].map((same) =>
    found.filter(({ family }) => (family === found[0]?.family) === same).map(({ address }) => address),
  );
  return [...new Set(found.flatMap((_, at) => [preferred[at] ?? [], other[at] ?? []].flat()))];
}
