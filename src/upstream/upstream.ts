import { LRUCache } from 'lru-cache';
import type { Limits } from '../base/limits.js';
import type { Address } from '../flow/types.js';
import type { Dialer, Dialling } from './dial/dialer.js';
import { EarlyLink } from './dial/early-link.js';
import type { Link, TlsTarget } from './dial/link.js';
import { Pool } from './pool.js';
import { Identities } from './steering.js';
import type { TlsClient } from './tls/client.js';

/** Everything that decides whether two requests may share a connection. */
export interface Target extends Dialling {
  readonly address: Address;
  readonly tls: TlsTarget | undefined;
  /** Whether HTTP/2 is spoken without being negotiated. */
  readonly knownHttp2: boolean;
  /** Whether to go on in HTTP/2 if the origin answers plain HTTP/1 with it. */
  readonly learnsHttp2?: boolean;
}

const IDLE_MS = 30_000;

/** The origins' side of one proxy: its dialer, and the pools that all its clients share. */
export class Upstream {
  readonly dialer: Dialer;
  readonly tls: TlsClient;
  readonly limits: Limits;
  /** The origins, as `host:port`, that have answered HTTP_1_1_REQUIRED. */
  readonly needHttp1 = new LRUCache<string, true>({ max: 1000 });
  readonly identities = new Identities();
  readonly #shared = new Map<string, Pool>();
  readonly #sweeper = setInterval(() => this.#sweep(), IDLE_MS).unref();

  constructor(dialer: Dialer, tls: TlsClient, limits: Limits) {
    this.tls = tls;
    this.dialer = dialer;
    this.limits = limits;
  }

  sharedPool(target: Target): Pool {
    const { address, tls, knownHttp2, learnsHttp2, forwarded, connectTo } = target;
    const key = `${address.host} ${address.port} ${knownHttp2} ${learnsHttp2} ${forwarded} ${tls || connectTo ? JSON.stringify([tls, connectTo]) : ''}`;
    const pool = this.#shared.get(key) ?? this.privatePool(target);
    this.#shared.set(key, pool);
    return pool;
  }

  /** A pool that its maker must close. */
  privatePool(target: Target, { early, signal }: { early?: Promise<Link>; signal?: AbortSignal } = {}): Pool {
    const dial = async (http2: boolean): Promise<Link> => {
      const link = await this.dialer.connect(target.address, signal, {
        forwarded: target.forwarded && !http2,
        connectTo: target.connectTo,
      });
      return target.tls ? this.tls.secure(link, target.tls, signal) : link;
    };
    const offered = target.tls?.alpn.includes('h2') ? 'offered' : target.learnsHttp2 ? 'learnt' : 'no';
    return new Pool({
      dial,
      limits: this.limits,
      http2: target.knownHttp2 ? 'known' : offered,
      early: early && new EarlyLink(early),
    });
  }

  close(): void {
    clearInterval(this.#sweeper);
    for (const pool of this.#shared.values()) pool.close();
    this.dialer.close();
  }

  #sweep(): void {
    for (const [key, pool] of this.#shared) {
      pool.closeIdleSince(Date.now() - IDLE_MS);
      if (pool.empty) this.#shared.delete(key);
    }
  }
}
