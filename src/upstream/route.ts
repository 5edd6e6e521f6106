import type { Request } from '../flow/http/request.js';
import { type Origin, sameOrigin } from '../head/url.js';
import { offlineFailure } from './dial/dialer.js';
import type { Link } from './dial/link.js';
import type { Lease, Pool } from './pool.js';
import type { Steered } from './steering.js';
import type { Model } from './tls/mirror/model.js';
import type { Target, Upstream } from './upstream.js';

/** Where a tunnel leads. */
interface TunnelEnd {
  readonly target: Target;
  /** The connection that was made for it, if one was. */
  readonly early: Promise<Link> | undefined;
  /** Set if the client may also ask for other origins, which the tunnel does not lead to. */
  readonly only?: Origin;
  /** Aborted when the client has gone. */
  readonly signal: AbortSignal;
  /** Called when no more requests will come. */
  readonly onClose?: () => void;
}

/**
 * How the requests of one client connection get out. Those in a tunnel keep to connections of their
 * own, as they would without us. Absolute-form and redirected requests use the shared pools.
 */
export class Route {
  readonly #upstream: Upstream;
  readonly #tunnel: ({ pool: Pool } & TunnelEnd) | undefined;
  readonly #anyVersion: boolean;
  readonly #model: Model | undefined;
  readonly #borrowed = new Set<Pool>();

  /** `anyVersion` says that the client's HTTP version is no sign of what its origin speaks. */
  constructor(upstream: Upstream, tunnel?: TunnelEnd, anyVersion = false, model = tunnel?.target.tls?.model) {
    this.#model = model;
    this.#anyVersion = anyVersion;
    this.#upstream = upstream;
    this.#tunnel = tunnel && { pool: upstream.privatePool(tunnel.target, tunnel), ...tunnel };
  }

  acquire(request: Request, fresh: boolean, steered?: Steered): Promise<Lease> {
    // The pools may hold connections from before the proxy went offline.
    if (this.#upstream.dialer.offline) return Promise.reject(offlineFailure(request.origin));
    const only = this.#tunnel?.only;
    const tunnel =
      request.redirected || (only && !sameOrigin(only, request.origin)) ? undefined : this.#tunnel;
    const usual = tunnel?.target ?? targetOf(request, this.#anyVersion || request.redirected, this.#model);
    const target = steered ? steer(usual, steered) : usual;
    // An upgrade needs HTTP/1, even where a slow origin went on to choose HTTP/2 for this tunnel.
    const downgrade =
      target.tls?.alpn.includes('h2') && request.httpVersion !== '2.0' && request.headers.has('upgrade');
    if (tunnel && !downgrade && !steered) return tunnel.pool.acquire(this, fresh);
    const pool = this.#upstream.sharedPool(downgrade ? withoutHttp2(target) : target);
    if (!this.#borrowed.has(pool)) this.#borrow(pool);
    return pool.acquire(this, fresh);
  }

  close(): void {
    this.#tunnel?.pool.close();
    this.#tunnel?.onClose?.();
    for (const pool of this.#borrowed) pool.forget(this);
  }

  #borrow(pool: Pool): void {
    for (const each of this.#borrowed) if (each.empty) this.#borrowed.delete(each);
    this.#borrowed.add(pool);
  }
}

function targetOf(
  { origin, httpVersion, headers }: Request,
  anyVersion: boolean,
  model: Model | undefined,
): Target {
  if (origin.scheme === 'https') {
    const usual = anyVersion || httpVersion === '2.0' ? ['h2', 'http/1.1'] : ['http/1.1'];
    const offered = model?.offer.alpn;
    const alpn = offered && !offered.includes('h2') ? offered.filter((name) => name === 'http/1.1') : usual;
    return { address: origin, tls: { name: origin.host, alpn, model }, knownHttp2: false };
  }
  // Without TLS there is nothing to negotiate with, and only gRPC is sure to need HTTP/2.
  const grpc = httpVersion === '2.0' && /^application\/grpc(?!-web)/i.test(headers.get('content-type') ?? '');
  return {
    address: origin,
    tls: undefined,
    knownHttp2: grpc,
    learnsHttp2: anyVersion,
    forwarded: !headers.has('upgrade'),
  };
}

/** The settings become part of the pool's key, so no connection is shared across them. */
function steer(target: Target, { connectTo, ...settings }: Steered): Target {
  return { ...target, connectTo, tls: target.tls && { ...target.tls, settings } };
}

function withoutHttp2({ tls, ...target }: Target): Target {
  return { ...target, tls: tls && { ...tls, alpn: ['http/1.1'] }, knownHttp2: false };
}
