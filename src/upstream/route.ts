import type { Limits } from '../base/limits.js';
import type { Request } from '../flow/http/request.js';
import { formatAuthority } from '../head/authority.js';
import { type Origin, sameOrigin } from '../head/url.js';
import type { Bridge } from '../http2/bridge.js';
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
  #bridged = false;

  /** `anyVersion` says that the client's HTTP version is no sign of what its origin speaks. */
  constructor(upstream: Upstream, tunnel?: TunnelEnd, anyVersion = false, model = tunnel?.target.tls?.model) {
    this.#model = model;
    this.#anyVersion = anyVersion;
    this.#upstream = upstream;
    this.#tunnel = tunnel && { pool: upstream.privatePool(tunnel.target, tunnel), ...tunnel };
  }

  get limits(): Limits {
    return this.#upstream.limits;
  }

  /** Joins an HTTP/2 client to the origin at the end of its tunnel. */
  speakFor(bridge: Bridge): void {
    this.#bridged = true;
    if (this.#tunnel) this.#tunnel.pool.speakFor(bridge);
    else bridge.standAlone();
  }

  /** The origin wants this request in HTTP/1.1. Says whether that is ours to mend, since we chose HTTP/2. */
  fallBack(request: Request): boolean {
    if (this.#clientChose(request)) return false;
    this.#upstream.needHttp1.set(formatAuthority(request.origin), true);
    return true;
  }

  acquire(request: Request, fresh: boolean, steered?: Steered): Promise<Lease> {
    // The pools may hold connections from before the proxy went offline.
    if (this.#upstream.dialer.offline) return Promise.reject(offlineFailure(request.origin));
    const tunnel = this.#tunnelFor(request);
    const usual = tunnel?.target ?? targetOf(request, this.#anyVersion || request.redirected, this.#model);
    const target = steered ? steer(usual, steered) : usual;
    const downgrade =
      (target.knownHttp2 || target.tls?.alpn.includes('h2')) &&
      !this.#clientChose(request) &&
      this.#needsHttp1(request);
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

  #tunnelFor(request: Request): ({ pool: Pool } & TunnelEnd) | undefined {
    const only = this.#tunnel?.only;
    return request.redirected || (only && !sameOrigin(only, request.origin)) ? undefined : this.#tunnel;
  }

  /** Whether the client itself spoke HTTP/2 to this origin. */
  #clientChose(request: Request): boolean {
    return this.#bridged && this.#tunnelFor(request) !== undefined;
  }

  /** An upgrade does, even where a slow origin went on to choose HTTP/2 for this tunnel. Few take extended CONNECT. */
  #needsHttp1({ origin, headers, received }: Request): boolean {
    const { needHttp1 } = this.#upstream;
    if (received.http2 ? received.http2.protocol : headers.has('upgrade')) return true;
    return needHttp1.size > 0 && needHttp1.has(formatAuthority(origin));
  }

  #borrow(pool: Pool): void {
    for (const each of this.#borrowed) if (each.empty) this.#borrowed.delete(each);
    this.#borrowed.add(pool);
  }
}

function targetOf(
  { origin, httpVersion, headers, received }: Request,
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
    forwarded: !headers.has('upgrade') && !received.http2?.protocol,
  };
}

/** The settings become part of the pool's key, so no connection is shared across them. */
function steer(target: Target, { connectTo, ...settings }: Steered): Target {
  return { ...target, connectTo, tls: target.tls && { ...target.tls, settings } };
}

function withoutHttp2({ tls, ...target }: Target): Target {
  return { ...target, tls: tls && { ...tls, alpn: ['http/1.1'] }, knownHttp2: false };
}
