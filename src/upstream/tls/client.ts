import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import {
  type ConnectionOptions,
  connect,
  type DetailedPeerCertificate,
  type TLSSocket,
  type TLSSocketOptions,
} from 'node:tls';
import { LRUCache } from 'lru-cache';
import { Failure } from '../../flow/failure.js';
import type { OriginTls } from '../../flow/tls-types.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { encodeAlpn } from '../../net/accept-tls.js';
import type { ClientHello } from '../../net/client-hello.js';
import type { HostTable } from '../../net/host-table.js';
import type { KeyLog } from '../../net/key-log.js';
import { Rewindable } from '../../net/rewindable.js';
import { describeCertificate, peerChain, sessionOf } from '../../net/tls-facts.js';
import type { Identity } from '../../pki/identity.js';
import type { Fetch } from '../../pki/revocation/ocsp-client.js';
import { awaitStep, event } from '../dial/connect-step.js';
import { certificateFailure, clientCertFailure, handshakeFailure } from '../dial/failures.js';
import type { Link, TlsTarget } from '../dial/link.js';
import { blameMirror, type Likeness, type Mirror } from './mirror/mirror.js';
import { Model } from './mirror/model.js';
import { type Fetched, fetchIssuers } from './missing-issuers.js';
import type { Pins } from './pins.js';
import type { Revocation } from './revocation.js';
import type { ContextFor } from './trust.js';

interface TlsClientOptions {
  timeout: number;
  trust: ContextFor;
  /** For intermediates that an origin has left out. */
  fetch?: Fetch;
  insecure: boolean;
  sni: HostTable<string>;
  clientCerts: HostTable<Identity | undefined>;
  tofu: boolean;
  pins: Pins;
  revocation: Revocation;
  keyLog: KeyLog | undefined;
  mirror?: Mirror;
}

const NO_ISSUER = /^UNABLE_TO_(?:VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)/;

/** One handshake's settings: a request's own, or else those of the flags. */
interface Plan {
  /** The name to send and verify, with the origin's port. */
  readonly origin: Address;
  readonly alpn: readonly string[];
  readonly identity: Identity | undefined;
  readonly tofu: boolean;
  readonly fetched: Fetched | undefined;
  readonly shape?: Likeness['shape'];
}

/** Does the client's side of handshakes, and decides whether to believe the origin. It never resumes a session. */
export class TlsClient {
  readonly #options: TlsClientOptions;
  /** By origin. */
  readonly #fetched = new LRUCache<string, Fetched>({ max: 200 });

  constructor(options: TlsClientOptions) {
    this.#options = options;
  }

  /** What to put in a target for that client. Nothing, unless hellos are mirrored. */
  modelOf(hello: ClientHello): Model | undefined {
    return this.#options.mirror && new Model(hello);
  }

  /** Rejects with a Failure, and has then closed the link. */
  async secure(link: Link, target: TlsTarget, signal?: AbortSignal): Promise<Link> {
    try {
      const started = performance.now();
      const plan = this.#plan(link, target);
      const likeness =
        target.model && !plan.fetched
          ? await this.#options.mirror?.likeness(target.model, plan.identity)
          : undefined;
      const { socket, stream, staple } = await this.#shakeHands(
        link,
        likeness ? { shape: likeness.shape, ...plan } : plan,
        signal,
      );
      const timings = {
        dns: link.timings.dns,
        connect: link.timings.connect,
        tls: performance.now() - started,
      };
      const chain = peerChain(socket);
      if (link.redial && !target.stapleOnly && (await this.#fetchMissing(socket, chain, plan))) {
        link.stream.destroy();
        return await this.secure({ ...(await link.redial()), redial: undefined }, target, signal);
      }
      const notes = [...link.notes, ...(likeness?.notes ?? [])];
      if (plan.fetched) notes.push(plan.fetched.note + (target.model ? '; our hello is not mirrored' : ''));
      // Not a spread: with further keys behind it, V8 gives each such object a hidden class of its own.
      const tls: OriginTls = Object.assign(
        sessionOf(socket, isIP(plan.origin.host) ? undefined : plan.origin.host),
        {
          chain: chain.map(describeCertificate),
          trust: this.#judge(socket, chain, plan, notes),
          clientCert: clientCertOf(socket, plan),
          staple: await this.#options.revocation.check(
            { host: plan.origin.host, chain, staple },
            notes,
            target.stapleOnly,
          ),
        },
      );
      return { stream, target: link.target, address: link.address, parent: link.parent, tls, timings, notes };
    } catch (error) {
      link.stream.destroy();
      throw Failure.from(error);
    }
  }

  #plan({ target }: Link, { name, alpn, settings }: TlsTarget): Plan {
    const { sni, clientCerts, tofu } = this.#options;
    const named = { host: name, port: target.port };
    const origin = { host: settings?.sni ?? sni.find(named) ?? sni.find(target) ?? name, port: target.port };
    return {
      origin,
      fetched: this.#fetched.get(formatAuthority(origin)),
      alpn,
      identity: settings?.identity ?? clientCerts.find(named) ?? clientCerts.find(target),
      tofu: settings?.tofu ?? tofu,
    };
  }

  async #shakeHands(
    link: Link,
    plan: Plan,
    signal?: AbortSignal,
  ): Promise<{ socket: TLSSocket; stream: Rewindable; staple: Buffer | undefined }> {
    const { timeout, trust, keyLog } = this.#options;
    const { origin, alpn, identity } = plan;
    if (link.stream.exhausted) throw handshakeFailure(link.stream.error ?? 'ECONNRESET', origin);
    const secureContext = plan.shape?.secureContext ?? trust(identity, plan.fetched?.certificates);
    const options: ConnectionOptions & Pick<TLSSocketOptions, 'requestOCSP'> = {
      socket: link.stream.surrender(),
      host: origin.host,
      servername: isIP(origin.host) ? undefined : origin.host,
      secureContext,
      requestOCSP: true,
      ALPNProtocols: alpn.length > 0 ? encodeAlpn(alpn) : undefined,
      // Checked afterwards, before a byte is sent. Node's own check would discard the certificate that explains it.
      rejectUnauthorized: false,
      ...plan.shape,
    };
    const socket = connect(options);
    const stream = new Rewindable(socket, link.stream.tcp);
    keyLog?.follow(socket);
    // TLS 1.2 refuses a client within the handshake, after which the socket can no longer be asked.
    let wantedCertificate = false;
    socket.once('keylog', () => {
      wantedCertificate = socket.getSharedSigalgs().length > 0;
    });
    let staple: Buffer | undefined;
    socket.once('OCSPResponse', (response: Buffer | null) => {
      staple = response ?? undefined;
    });
    socket.on('error', destroySocket);
    const step = { late: `${formatAuthority(origin)} did not finish the TLS handshake`, timeout, signal };
    await awaitStep(socket, event(socket, 'secureConnect'), step).catch((error: unknown) => {
      if (error instanceof Failure) throw error;
      if (wantedCertificate) throw clientCertFailure(origin, identity ? 'sent' : 'none');
      const failure = handshakeFailure(error, origin);
      throw plan.shape ? blameMirror(failure) : failure;
    });
    return { socket, stream, staple };
  }

  /** Whether a second handshake may verify. Only that lets OpenSSL judge the whole chain, with its constraints. */
  async #fetchMissing(
    socket: TLSSocket,
    chain: DetailedPeerCertificate[],
    { origin }: Plan,
  ): Promise<boolean> {
    const { fetch, insecure } = this.#options;
    const last = chain.at(-1);
    if (!fetch || insecure || !last || !NO_ISSUER.test(String(socket.authorizationError))) return false;
    const fetched = await fetchIssuers(new X509Certificate(last.raw), fetch);
    this.#fetched.set(formatAuthority(origin), fetched);
    return fetched !== undefined;
  }

  #judge(
    socket: TLSSocket,
    chain: DetailedPeerCertificate[],
    { origin, tofu }: Plan,
    notes: string[],
  ): OriginTls['trust'] {
    if (socket.authorized) return 'verified';
    const pin = tofu && chain[0] && this.#options.pins.check(origin, new X509Certificate(chain[0].raw));
    if (pin === 'new') notes.push(`pinned the self-signed key of ${formatAuthority(origin)}`);
    if (pin) return 'pinned';
    if (this.#options.insecure) return 'unverified';
    throw certificateFailure(String(socket.authorizationError), chain, origin.host);
  }
}

function clientCertOf(socket: TLSSocket, { identity }: Plan): OriginTls['clientCert'] {
  // A server names signature algorithms only when it asks for a certificate.
  if (socket.getSharedSigalgs().length === 0) return undefined;
  return identity ? 'sent' : 'none';
}

/** No closure, since one would keep the handshake's settings for as long as the socket is open. */
function destroySocket(this: TLSSocket): void {
  this.destroy();
}
