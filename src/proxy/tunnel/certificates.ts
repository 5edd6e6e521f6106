import type { Socket } from 'node:net';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { type ClientHello, takesP256 } from '../../net/client-hello.js';
import type { HostTable } from '../../net/host-table.js';
import type { Ca } from '../../pki/ca/ca.js';
import type { Flaw } from '../../pki/ca/flaws.js';
import { canonicalName } from '../../pki/ca/leaf-names.js';
import { Leaves, type Shown } from '../../pki/ca/leaves.js';
import type { Served } from '../../pki/served/served.js';
import { RevocationEndpoint } from '../endpoints/revocation.js';
import { plainIp } from '../entry/listener.js';

/** Chooses the certificate that a client is shown. */
export class Certificates {
  readonly status: RevocationEndpoint;
  /** Those of `--cert` and `--acme`. */
  readonly served: Served | undefined;
  readonly #leaves: Leaves;
  readonly #flaws: HostTable<Flaw>;

  constructor(ca: Ca, flaws: HostTable<Flaw>, served?: Served) {
    this.served = served;
    this.#leaves = new Leaves(ca);
    this.#flaws = flaws;
    this.status = new RevocationEndpoint(ca, this.#leaves);
  }

  /** Whether a client could accept what we have for this name. */
  covers(name: string): boolean {
    return this.#leaves.covers(name) || this.served?.find(canonicalName(name)) !== undefined;
  }

  /** `name` is the SNI, or else the host of `target`. `client` is the TCP connection that the client made to us. */
  choose(name: string, target: Address, client: Socket, hello: ClientHello): Shown {
    const flaw =
      this.#flaws.find({ host: canonicalName(name), port: target.port }) ?? this.#flaws.find(target);
    const real = flaw ? undefined : this.served?.find(canonicalName(name));
    if (real) return real;
    // A zone names an interface of this machine, and means nothing to the client.
    const host = plainIp(client.localAddress ?? '127.0.0.1').replace(/%.*/, '');
    const statusUrl = this.status.publish(formatAuthority({ host, port: client.localPort ?? 0 }));
    return this.#leaves.leafFor(name, { flaw, statusUrl, rsa: !takesP256(hello) });
  }
}

/** For the flows of a client that went on after its handshake. */
export function acceptedNotes({ flaw }: Shown): string[] {
  return flaw ? [`the client accepted our ${flaw} certificate`] : [];
}

/** A client that refuses a leaf of `--bad-cert` has done right, and lacks no trust. */
export function explainRefusal(
  { flaw }: Shown,
  name: string,
  failure: Failure | undefined,
): Failure | undefined {
  if (!flaw || failure?.code !== 'client-rejected-cert') return failure;
  return new Failure(
    'bad-cert-refused',
    `The client refused the ${flaw} certificate that it was shown for ${name}.`,
  );
}
