// The ways in. All share the one port, and the first bytes tell them apart.
import type { Socket } from 'node:net';
import { Failure } from '../../flow/failure.js';
import { NO_TLS } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import type { Origin } from '../../head/url.js';
import type { ProxyHandler } from '../../http1/server.js';
import { acceptTls, clientTls } from '../../net/accept-tls.js';
import { type ClientHello, readClientHello } from '../../net/client-hello.js';
import { Rewindable } from '../../net/rewindable.js';
import { sniff } from '../../net/sniff.js';
import { REPLY, SOCKS_VERSION, writeReply } from '../../net/socks.js';
import type { ClientConnection } from '../../net/transport.js';
import { Route } from '../../upstream/route.js';
import type { Model } from '../../upstream/tls/mirror/model.js';
import type { Context } from '../context.js';
import type { Peer } from '../exchange/exchange.js';
import { acceptedNotes, explainRefusal } from '../tunnel/certificates.js';
import { HTTP_ALPN, handshakeFailure } from '../tunnel/client-tls.js';
import { Tunnel } from '../tunnel/tunnel.js';
import { awaitBytes } from './await-bytes.js';
import { plainIp } from './listener.js';
import { refuseHttp1, serveHttp1, serveHttp2 } from './serve-http.js';
import { admitToSite } from './site-request.js';
import { socksTarget } from './socks.js';

const TLS_RECORD = 0x16;

/** Serves a new client of the proxy's port. `open` counts it too. */
export function accept(context: Context, socket: Socket, open: number): void {
  const client = new Client(context, socket);
  if (open > context.limits.connections) client.turnAway();
  else client.serve().catch((error: unknown) => client.fail(Failure.from(error)));
}

class Client {
  readonly #context: Context;
  readonly #address: Address;
  /** Our own end of the connection. */
  readonly #local: Address;
  #stream: Rewindable;
  #notes: string[] = [];
  #tls = NO_TLS;
  #model: Model | undefined;

  constructor(context: Context, socket: Socket) {
    this.#context = context;
    this.#stream = new Rewindable(socket);
    this.#stream.followPace(context.chain);
    this.#address = { host: plainIp(socket.remoteAddress ?? ''), port: socket.remotePort ?? 0 };
    this.#local = { host: plainIp(socket.localAddress ?? ''), port: socket.localPort ?? 0 };
    context.flows.identify(
      this.#address,
      context.processes.lookUp(socket, { client: this.#address, server: this.#local }),
    );
  }

  async serve(): Promise<void> {
    const { reverse } = this.#context;
    const first = await awaitBytes(this.#stream, (bytes) => bytes[0]);
    if (first === undefined) this.#stream.finish();
    else if (first === TLS_RECORD) await this.#serveTls();
    else if (reverse) await this.#serveSite({ scheme: 'http', ...this.#local });
    else if (first === SOCKS_VERSION) await this.#serveSocks();
    else serveHttp1(this.#context, this.#stream, this.#peer(), { proxy: this.#proxyHandler() });
  }

  turnAway(): void {
    const message = `The proxy already has ${this.#context.limits.connections} client connections open.`;
    refuseHttp1(this.#context, this.#stream, this.#peer(), new Failure('too-many-connections', message));
  }

  /** Reports a connection that failed before it had a request, and closes it. */
  fail(failure: Failure | undefined): void {
    if (failure) this.#report(failure);
    this.#stream.finish();
  }

  #proxyHandler(): ProxyHandler {
    return {
      authorize: (fields) => this.#context.password?.check(fields),
      connect: (target, grant, refuse) => void this.#tunnel(target, grant, refuse),
    };
  }

  async #serveSocks(): Promise<void> {
    const target = await socksTarget(this.#context, this.#stream);
    await this.#tunnel(target, writeReply(REPLY.granted), (failure) => {
      this.#stream.write(writeReply(REPLY.notAllowed));
      this.fail(failure);
    });
  }

  /** A tunnel is granted before its origin has answered, so that plugins can stand in for one that is down. */
  async #tunnel(target: Address, grant: Buffer, refuse: (failure: Failure) => void): Promise<void> {
    if (this.#context.certificates.status.isAt(target)) return await this.#tunnelToStatus(target, grant);
    const tunnel = new Tunnel(this.#context, this.#stream, this.#address, target);
    if (this.#context.ownsPort(target.port)) {
      const outcome = await tunnel.dial().catch(Failure.from);
      if (outcome instanceof Failure && outcome.code === 'proxy-loop') return refuse(outcome);
    }
    this.#stream.write(grant);
    await tunnel.run();
  }

  /** Some clients tunnel everything, the addresses in our leaves included. Nothing else is served in there. */
  async #tunnelToStatus(local: Address, grant: Buffer): Promise<void> {
    const loop = new Failure('proxy-loop', `${formatAuthority(local)} is this proxy itself.`);
    this.#stream.write(grant);
    if ((await awaitBytes(this.#stream, (bytes) => bytes[0])) === TLS_RECORD) return this.fail(loop);
    const peer = { ...this.#peer(), local, admit: () => loop };
    serveHttp1(this.#context, this.#stream, peer, { site: { scheme: 'http', ...local } });
  }

  async #serveTls(): Promise<void> {
    const { reverse, password, limits, certificates, keyLog } = this.#context;
    const hello = await this.#hello();
    const name = hello.serverName?.toLowerCase();
    const site: Origin | undefined = name ? { scheme: 'https', host: name, port: 443 } : undefined;
    // Nothing is dialled or passed through for a client that has yet to give the password.
    if (site && !reverse && !password) {
      const tunnel = new Tunnel(this.#context, this.#stream, this.#address, site);
      return await tunnel.run((stream, route, tls, notes) => {
        this.#notes = notes;
        this.#tls = tls;
        this.#stream = stream;
        return this.#serveSite(site, route);
      });
    }
    // With no name it must be a client of an HTTPS proxy, and CONNECT is served in HTTP/1 only.
    const alpn = hello.alpn.find((each) => HTTP_ALPN.includes(each) && (each !== 'h2' || site || reverse));
    const host = name ?? this.#local.host;
    const shown = certificates.choose(host, this.#local, this.#stream.tcp, hello);
    this.#notes = acceptedNotes(shown);
    try {
      this.#stream = await acceptTls(this.#stream, {
        ...shown,
        hello,
        alpn,
        timeout: limits.handshakeTimeout,
        keyLog,
      });
      this.#tls = clientTls(hello, this.#stream);
      this.#model = this.#context.upstream.tls.modelOf(hello);
    } catch (error) {
      return this.fail(explainRefusal(shown, host, handshakeFailure(error, hello, host)));
    }
    if (site || reverse) await this.#serveSite(site ?? { scheme: 'https', ...this.#local });
    else serveHttp1(this.#context, this.#stream, this.#peer(), { proxy: this.#proxyHandler() });
  }

  async #hello(): Promise<ClientHello> {
    const { helloBytes, handshakeTimeout } = this.#context.limits;
    const read = (bytes: Buffer): ClientHello | 'invalid' | undefined => {
      const hello = readClientHello(bytes);
      return hello !== 'incomplete' ? hello : bytes.length > helloBytes ? 'invalid' : undefined;
    };
    const hello = await awaitBytes(this.#stream, read, handshakeTimeout);
    if (typeof hello === 'object') return hello;
    throw new Failure(
      'client-tls-failed',
      `The client's TLS hello ${hello ? 'is damaged or too large' : 'was not finished'}.`,
    );
  }

  async #serveSite(
    site: Origin,
    route = new Route(this.#context.upstream, undefined, true, this.#model),
  ): Promise<ClientConnection> {
    const context = this.#context;
    const peer: Peer = {
      ...this.#peer(route),
      admit: (request) => admitToSite(context, request, site),
    };
    // Only the start of the HTTP/2 preface is worth waiting for more of.
    const isHttp2 = (bytes: Buffer): boolean | undefined =>
      'PRI * HTTP/2.0\r\n\r\nSM\r\n\r'.startsWith(bytes.toString('latin1', 0, 24))
        ? undefined
        : sniff(bytes).kind === 'http2';
    if (await awaitBytes(this.#stream, isHttp2))
      return serveHttp2(context, this.#stream, peer, {
        tunnel: site,
        failed: (failure) => this.#report(failure),
      });
    // A reverse proxy may face the world, and so must lead to its origin alone.
    return serveHttp1(context, this.#stream, peer, {
      site,
      proxy: context.reverse ? undefined : this.#proxyHandler(),
    });
  }

  #peer(route = new Route(this.#context.upstream, undefined, false, this.#model)): Peer {
    return { address: this.#address, local: this.#local, route, tls: this.#tls, notes: this.#notes };
  }

  #report(failure: Failure): void {
    const { flows } = this.#context;
    flows.end(
      flows.begin('tcp', Request.bare('CONNECT', { scheme: 'tcp', ...this.#local }), this.#address),
      failure,
    );
  }
}
