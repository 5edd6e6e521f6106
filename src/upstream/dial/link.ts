import type { OriginTls } from '../../flow/tls-types.js';
import type { Address, Timings } from '../../flow/types.js';
import type { Rewindable } from '../../net/rewindable.js';
import type { TlsSettings } from '../steering.js';
import type { Model } from '../tls/mirror/model.js';
import type { Parent } from './parent-proxy.js';

/** An open connection to an origin, and how it came about. */
export interface Link {
  readonly stream: Rewindable;
  /** The origin as it was asked for. */
  readonly target: Address;
  /** The IP address that answered, which may be an upstream proxy's. */
  readonly address: Address;
  readonly tls?: OriginTls;
  /** For the first flow that uses it. */
  readonly notes: readonly string[];
  readonly timings: Pick<Timings, 'dns' | 'connect' | 'tls'>;
  /** Set if it ends at this proxy rather than going through it, so that requests must be in absolute form. */
  readonly parent?: Parent;
  /** Opens another to the same place. A link with TLS has none. */
  redial?(): Promise<Link>;
}

export interface TlsTarget {
  /** The name to send, unless it is an IP address, and to verify. */
  readonly name: string;
  readonly alpn: readonly string[];
  /** For the connections that a revocation check itself needs, which must not wait for one. */
  readonly stapleOnly?: boolean;
  /** The client's hello, if ours is to mirror it. */
  readonly model?: Model;
  /** What a plugin has set for one request. */
  readonly settings?: TlsSettings;
}
