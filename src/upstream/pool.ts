import type { Limits } from '../base/limits.js';
import { Http1Client } from '../http1/client.js';
import type { Bridge } from '../http2/bridge.js';
import { Http2Client } from '../http2/client.js';
import type { OriginConnection } from '../net/transport.js';
import { type EarlyLink, FRESH_MS } from './dial/early-link.js';
import type { Link } from './dial/link.js';

/** A connection that is ready for a request. */
export interface Lease {
  readonly connection: OriginConnection;
  readonly link: Link;
  /** Whether it was handed out before. */
  readonly reused: boolean;
  /** Whether it has been open long enough that the origin may be closing it right now. */
  readonly mayBeStale: boolean;
}

interface PoolOptions {
  readonly limits: Limits;
  /** `known`: HTTP/2 is spoken without being negotiated. `offered`: the origin may choose it. `learnt`: it may answer in it. */
  readonly http2: 'known' | 'offered' | 'learnt' | 'no';
  dial(knownHttp2: boolean): Promise<Link>;
  /** A connection that is already being made, for the first request to use. */
  readonly early: EarlyLink | undefined;
}

interface Idle {
  readonly connection: Http1Client;
  readonly link: Link;
  readonly since: number;
  /** The only client that may use it. */
  readonly reservedFor: object | undefined;
}

interface Shared {
  readonly connection: Http2Client;
  readonly link: Link;
  /** Set if it was opened ahead of its first request, and until that comes. */
  unusedSince: number | undefined;
}

/** The connections to one origin with one set of TLS settings: any number of HTTP/1, or one HTTP/2. */
export class Pool {
  readonly #options: PoolOptions;
  #idle: Idle[] = [];
  #shared: Shared | undefined;
  /** The HTTP/2 client that its connections speak for, if it is a tunnel's. */
  #bridge: Bridge | undefined;
  /** A dial that may give HTTP/2, and is then enough for everybody. */
  #opening: Promise<unknown> | undefined;
  #knowsHttp2: boolean;
  #expectsHttp2: boolean;
  #busy = 0;
  #closed = false;

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#knowsHttp2 = options.http2 === 'known';
    this.#expectsHttp2 = this.#knowsHttp2 || options.http2 === 'offered';
  }

  get empty(): boolean {
    return this.#idle.length + this.#busy === 0 && !this.#shared?.connection.open;
  }

  /** `client` stands for the client's connection. With `fresh`, an idle HTTP/1 connection will not do. */
  async acquire(client: object, fresh: boolean): Promise<Lease> {
    while (this.#opening) await this.#opening;
    if (this.#shared?.connection.open) return share(this.#shared);
    const idle = fresh ? undefined : this.#takeIdle(client);
    if (idle) return reuse(this.#lend(idle.connection, idle.link, client), idle.link);
    const opening = this.#open(client);
    if (this.#expectsHttp2) this.#opening = opening;
    return await opening;
  }

  /** Starts HTTP/2 on the tunnel's connection without waiting for a request, since the two ends greet each other first. */
  speakFor(bridge: Bridge): void {
    this.#bridge = bridge;
    const open = async (link: Link | undefined): Promise<void> => {
      if (!link || !speaksHttp2(link, this.#knowsHttp2) || link.stream.exhausted) return bridge.standAlone();
      if (this.#opening || this.#shared || this.#closed) return;
      this.#opening = this.#open(bridge, true);
      await this.#opening;
    };
    Promise.resolve(this.#options.early?.pending)
      .then(open)
      .catch(() => bridge.standAlone());
  }

  /** Closes the connections that were kept for this client alone. */
  forget(client: object): void {
    this.#closeIdle((idle) => idle.reservedFor === client);
  }

  closeIdleSince(time: number): void {
    this.#closeIdle((idle) => !idle.reservedFor && idle.since < time);
    const shared = this.#shared?.connection;
    if (shared && !shared.busy && shared.idleSince < time) shared.close();
  }

  /** Closes idle connections now, and busy ones when they are done. */
  close(): void {
    this.#closed = true;
    this.#closeIdle(() => true);
    this.#shared?.connection.close();
    this.#options.early?.discard();
  }

  async #open(client: object, ahead = false): Promise<Lease> {
    const { early, dial, limits } = this.#options;
    const known = this.#knowsHttp2;
    this.#busy++;
    try {
      const taken = await early?.take();
      const link = taken?.link ?? (await dial(known));
      const age = { reused: false, mayBeStale: taken?.aged ?? false };
      const http2 = speaksHttp2(link, known);
      this.#expectsHttp2 = http2 || this.#knowsHttp2;
      if (!http2)
        return {
          connection: this.#lend(new Http1Client(link.stream, limits, link.parent), link, client),
          link,
          ...age,
        };
      this.#shared?.connection.close();
      const connection = new Http2Client(link.stream, limits, this.#bridge);
      this.#shared = { connection, link, unusedSince: ahead ? Date.now() : undefined };
      connection.listen();
      if (this.#closed) connection.close();
      return { connection, link, ...age };
    } finally {
      this.#busy--;
      this.#opening = undefined;
    }
  }

  #takeIdle(client: object): Idle | undefined {
    let index = this.#idle.findLastIndex((idle) => idle.reservedFor === client);
    if (index < 0) index = this.#idle.findLastIndex((idle) => !idle.reservedFor);
    return index < 0 ? undefined : this.#idle.splice(index, 1)[0];
  }

  #lend(connection: Http1Client, link: Link, client: object): Http1Client {
    this.#busy++;
    connection.owner = {
      switchToHttp2: () => {
        if (this.#options.http2 !== 'learnt') return false;
        this.#knowsHttp2 = this.#expectsHttp2 = true;
        return true;
      },
      idle: () => {
        this.#busy--;
        this.#keep({
          connection,
          link,
          since: Date.now(),
          reservedFor: connection.personal ? client : undefined,
        });
      },
      gone: () => {
        this.#busy--;
        connection.owner = undefined;
      },
    };
    return connection;
  }

  #keep(idle: Idle): void {
    this.#idle.push(idle);
    idle.connection.owner = {
      idle() {},
      gone: () => {
        this.#idle = this.#idle.filter((each) => each !== idle);
      },
    };
    if (this.#closed) idle.connection.close();
  }

  #closeIdle(unwanted: (idle: Idle) => boolean): void {
    for (const { connection } of this.#idle.filter(unwanted)) connection.close();
  }
}

function speaksHttp2(link: Link, known: boolean): boolean {
  return known || link.tls?.alpn === 'h2';
}

function share(shared: Shared): Lease {
  const { connection, link, unusedSince } = shared;
  shared.unusedSince = undefined;
  if (unusedSince === undefined) return reuse(connection, link);
  return { connection, link, reused: false, mayBeStale: Date.now() - unusedSince > FRESH_MS };
}

function reuse(connection: OriginConnection, link: Link): Lease {
  return { connection, link, reused: true, mayBeStale: true };
}
