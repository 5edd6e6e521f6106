import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { Rewindable } from '../../net/rewindable.js';
import { ignore, Sockets } from '../../net/sockets.js';
import type { TlsClient } from '../tls/client.js';
import { awaitStep } from './connect-step.js';
import { connectFailure } from './failures.js';
import { AddressRace, LOCALHOST } from './happy-eyeballs.js';
import type { Link } from './link.js';
import type { Parent } from './parent-proxy.js';

export interface DialerOptions {
  timeout: number;
  /** For an upstream proxy that speaks TLS. */
  tls: TlsClient;
  parent?: Parent;
  /** The address to dial in place of an origin's, if any. */
  connectTo(origin: Address): Address | undefined;
  /** Whether a connected socket has reached this very proxy. */
  isSelf(socket: Socket): boolean;
  ownsPort(port: number): boolean;
}

export interface Dialling {
  /** Whether it is for plain requests, which an HTTP proxy takes without a tunnel; many allow none to port 80. */
  readonly forwarded?: boolean;
  /** What a plugin has set for one request. */
  readonly connectTo?: Address;
}

type Connected = Pick<Link, 'address' | 'timings'> & { socket: Socket };

/** Opens connections to origins, directly or through an upstream proxy. Its promises reject with a Failure. */
export class Dialer {
  /** Refuses every connection, before any name is looked up. */
  offline = false;
  readonly #options: DialerOptions;
  readonly #sockets = new Sockets();
  readonly #races = new Set<AddressRace>();

  constructor(options: DialerOptions) {
    this.#options = options;
  }

  async connect(origin: Address, signal?: AbortSignal, dialling: Dialling = {}): Promise<Link> {
    const link = await this.#connect(origin, signal, dialling);
    return Object.assign(link, { redial: () => this.#connect(origin, signal, dialling) });
  }

  close(): void {
    for (const race of this.#races) race.destroy();
    this.#sockets.destroyAll();
  }

  async #connect(
    origin: Address,
    signal: AbortSignal | undefined,
    { forwarded = false, connectTo }: Dialling,
  ): Promise<Link> {
    const { parent } = this.#options;
    if (this.offline) throw offlineFailure(origin);
    const target = connectTo ?? this.#options.connectTo(origin) ?? origin;
    if (!parent || parent.bypasses(target) || this.#mayBeSelf(target))
      return linkTo(origin, await this.#open(target, signal));
    try {
      return {
        ...(await this.#connectThrough(parent, target, signal, forwarded && target === origin)),
        target: origin,
      };
    } catch (error) {
      throw parent.failure(error);
    }
  }

  /** By way of another proxy, a connection to ourselves would go unnoticed. */
  #mayBeSelf({ host, port }: Address): boolean {
    return this.#options.ownsPort(port) && (LOCALHOST.test(host) || /^(127\.|0|::|\d+$)/.test(host));
  }

  async #connectThrough(
    parent: Parent,
    target: Address,
    signal: AbortSignal | undefined,
    forwarded: boolean,
  ): Promise<Link> {
    const { timeout, tls } = this.#options;
    const started = performance.now();
    const connected = await this.#open(parent.address, signal);
    const step = { late: `it did not connect to ${formatAuthority(target)}`, timeout, signal };
    if (parent.kind === 'socks')
      await awaitStep(connected.socket, parent.connectBySocks(connected.socket, target, timeout), step);
    let link = linkTo(parent.address, connected);
    // The SOCKS library gives back what came behind its reply a turn later, when Node's TLS would no longer hear it.
    if (parent.kind === 'socks') await nextTurn();
    if (parent.kind === 'https')
      link = await tls.secure(link, { name: parent.address.host, alpn: [], stapleOnly: true }, signal);
    const direct = forwarded && parent.kind !== 'socks';
    if (!direct && parent.kind !== 'socks')
      await awaitStep(link.stream.socket, parent.connectByHttp(link.stream, target), step);
    const { dns } = connected.timings;
    const timings = { dns, connect: performance.now() - started - (dns ?? 0) };
    return {
      stream: link.stream,
      address: link.address,
      notes: [],
      target,
      timings,
      parent: direct ? parent : undefined,
    };
  }

  async #open(target: Address, signal: AbortSignal | undefined): Promise<Connected> {
    const { host, port } = target;
    const started = performance.now();
    const race = new AddressRace();
    const step = {
      late: `${formatAuthority(target)} did not accept the connection`,
      timeout: this.#options.timeout,
      signal,
    };
    this.#races.add(race);
    const socket = await awaitStep(race, race.run(target), step)
      .catch((error: unknown) => {
        throw error instanceof Failure ? error : connectFailure(error, target);
      })
      .finally(() => this.#races.delete(race));
    this.#sockets.add(socket.on('error', ignore));
    const resolved = race.resolvedAt;
    if (this.#options.isSelf(socket)) {
      socket.destroy();
      throw new Failure('proxy-loop', `${formatAuthority(target)} is this proxy itself.`);
    }
    const timings = {
      dns: resolved && resolved - started,
      connect: performance.now() - (resolved ?? started),
    };
    return { socket, address: { host: socket.remoteAddress ?? host, port }, timings };
  }
}

export function offlineFailure(origin: Address): Failure {
  return new Failure('offline', `The proxy is offline, so ${formatAuthority(origin)} was not dialled.`);
}

function linkTo(target: Address, { socket, address, timings }: Connected): Link {
  return { stream: new Rewindable(socket), target, address, notes: [], timings };
}
