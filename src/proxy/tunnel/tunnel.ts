import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Failure } from '../../flow/failure.js';
import { type Flow, NO_TLS } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import type { FlowTls } from '../../flow/tls-types.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import type { Origin } from '../../head/url.js';
import { acceptTls, clientTls } from '../../net/accept-tls.js';
import type { ClientHello } from '../../net/client-hello.js';
import type { Rewindable } from '../../net/rewindable.js';
import type { ClientConnection } from '../../net/transport.js';
import type { Link, TlsTarget } from '../../upstream/dial/link.js';
import { Route } from '../../upstream/route.js';
import type { Context } from '../context.js';
import { isCaHost } from '../endpoints/ca-page.js';
import { serveHttp1, serveHttp2 } from '../entry/serve-http.js';
import { relayRaw } from '../exchange/upgraded.js';
import type { AutoPassthrough } from './auto-passthrough.js';
import { acceptedNotes, explainRefusal } from './certificates.js';
import { chooseAlpn, HTTP_ALPN, handshakeFailure, hangUp } from './client-tls.js';
import { type Peeked, peek } from './peek.js';

/** With an `onTunnel` plugin, the client gets this long to speak first, so that a refused origin is not dialled. */
const VERDICT_WAIT_MS = 100;
/** A client that closes this soon after its handshake did so because of it. */
const RIGHT_AFTER_MS = 1000;

type ServeSite = (
  stream: Rewindable,
  route: Route,
  tls: FlowTls,
  notes: string[],
) => Promise<ClientConnection>;

/** One tunnel, from its first bytes until it is handed to HTTP or to a relay. */
export class Tunnel {
  readonly #context: Context;
  readonly #peer: Address;
  readonly #target: Address;
  readonly #gone = new AbortController();
  readonly #stopDialling: () => void;
  #client: Rewindable;
  #origin: Promise<Link> | undefined;
  #hello: ClientHello | undefined;
  #seen = NO_TLS;
  /** For the flows that it comes to carry. */
  #notes: string[] = [];
  #serveSite: ServeSite | undefined;
  #record: ReturnType<AutoPassthrough['of']> | undefined;
  /** Set once the client's TLS is ours to end. */
  #tls: TlsTarget | undefined;
  /** False where a plugin has decided, and for our own page. */
  #followsHostRules = false;

  constructor(context: Context, client: Rewindable, peer: Address, target: Address) {
    this.#context = context;
    this.#client = client;
    this.#peer = peer;
    this.#target = target;
    this.#stopDialling = abortOnClose(client.tcp, this.#gone);
  }

  /** Starts the origin's connection, once. It is made while the client is still being heard. */
  dial(): Promise<Link> {
    if (isCaHost(this.#target.host))
      return Promise.reject(new Failure('tunnel-refused', 'midwire.test serves only HTTP and HTTPS.'));
    this.#origin ??= handled(this.#context.upstream.dialer.connect(this.#target, this.#gone.signal));
    return this.#origin;
  }

  /** `serveSite` serves the HTTP in it, for a client that reached us directly and asked for no tunnel. */
  async run(serveSite?: ServeSite): Promise<void> {
    this.#serveSite = serveSite;
    const { chain, hostRules } = this.#context;
    try {
      if (isCaHost(this.#target.host)) return await this.#route(await this.#peek(0, true));
      if (!chain.decidesTunnels && hostRules.ignores(this.#target)) return await this.#relay(true);
      const found = await this.#peek(chain.decidesTunnels ? VERDICT_WAIT_MS : 0, false);
      if (found.kind === 'tls') {
        this.#hello = found.hello;
        this.#seen = clientTls(found.hello);
      }
      if (found.kind !== 'silent' && found.kind !== 'failed' && (await this.#passes()))
        await this.#relay(true);
      else await this.#route(found);
    } catch (error) {
      this.#close(Failure.from(error));
    }
  }

  async #route(found: Peeked): Promise<void> {
    if (found.kind === 'failed') this.#close(found.failure);
    else if (found.kind === 'silent') this.#close(undefined);
    else if (found.kind === 'http1' || found.kind === 'http2') await this.#serve(found.kind);
    else if (found.kind === 'tls' && !this.#tls) await this.#decrypt(found.hello);
    else await this.#relay(false);
  }

  #peek(dialDelay: number, expectsHttp: boolean): Promise<Peeked> {
    return peek(this.#client, {
      limits: this.#context.limits,
      origin: () => this.dial(),
      dialDelay,
      expectsHttp,
    });
  }

  /** Whether to relay the tunnel unread. A plugin's word counts before the flags. */
  async #passes(): Promise<boolean> {
    const hello = this.#hello;
    const judged = await this.#context.chain.judge({ ...this.#target, clientHello: this.#seen.hello });
    if (judged?.verdict === 'refuse') {
      const target = formatAuthority(this.#target);
      throw new Failure('tunnel-refused', `Plugin "${judged.plugin}" refused the tunnel to ${target}.`);
    }
    if (judged) return judged.verdict === 'passthrough';
    this.#followsHostRules = true;
    this.#record =
      hello && this.#context.refusals?.of(this.#peer.host, hello.serverName ?? this.#target.host, hello);
    if (this.#record?.passes)
      this.#notes.push('not decrypted, because this client kept refusing our certificate');
    else if (hello && !this.#context.certificates.covers(hello.serverName ?? this.#target.host))
      this.#notes.push("not decrypted, because the host is outside our CA's name constraints");
    return this.#notes.length > 0 || (await this.#context.hostRules.passes(this.#target, hello?.serverName));
  }

  async #decrypt(hello: ClientHello): Promise<void> {
    const { upstream, certificates, limits, keyLog } = this.#context;
    const name = hello.serverName ?? this.#target.host;
    const tls = { name, alpn: hello.alpn, model: upstream.tls.modelOf(hello) };
    const origin = handled(this.dial().then((link) => upstream.tls.secure(link, tls, this.#gone.signal)));
    this.#tls = tls;
    this.#origin = origin;
    // Our hello goes out first, so that the origin works on it while we make the leaf.
    await nextTurn();
    const shown = certificates.choose(name, this.#target, this.#client.tcp, hello);
    this.#notes = acceptedNotes(shown);
    const alpn = await chooseAlpn(tls.alpn, origin);
    try {
      this.#client = await acceptTls(this.#client, {
        ...shown,
        hello,
        alpn,
        timeout: limits.handshakeTimeout,
        keyLog,
      });
      this.#seen = clientTls(hello, this.#client);
    } catch (error) {
      return this.#close(explainRefusal(shown, name, handshakeFailure(error, hello, name)));
    }
    const securedAt = Date.now();
    const expectsHttp = (alpn ? [alpn] : hello.alpn).some((protocol) => HTTP_ALPN.includes(protocol));
    const found = await this.#peek(0, expectsHttp);
    const refused = found.kind === 'silent' && Date.now() - securedAt < RIGHT_AFTER_MS;
    if (found.kind !== 'silent') this.#record?.accepted();
    if (refused) this.#close(explainRefusal(shown, name, hangUp(hello, name, 'right after')));
    else await this.#route(found);
  }

  async #serve(protocol: 'http1' | 'http2'): Promise<void> {
    const context = this.#context;
    // Where ALPN offered it, the origin's own choice counts; the client's may have been our guess.
    const knownHttp2 = protocol === 'http2' && !this.#tls?.alpn.includes('h2');
    const target = { address: this.#target, tls: this.#tls, knownHttp2 };
    const tunnel: Origin = { scheme: this.#tls ? 'https' : 'http', ...this.#target };
    const watch = retirement(context, this.#target, this.#hello?.serverName, this.#stopDialling);
    const end = { target, early: this.#origin, signal: this.#gone.signal, onClose: watch.end };
    if (this.#serveSite) {
      const route = new Route(context.upstream, { ...end, only: tunnel });
      const connection = await this.#serveSite(this.#client, route, this.#seen, this.#notes);
      return this.#followsHostRules ? watch.begin(connection) : undefined;
    }
    const { password } = context;
    const admit = password && ((request: Request) => ({ request: password.removeFrom(request) }));
    const peer = {
      address: this.#peer,
      route: new Route(context.upstream, end),
      admit,
      tls: this.#seen,
      notes: this.#notes,
    };
    const failed = (failure: Failure): void => context.flows.end(this.#beginFlow(), failure);
    const connection =
      protocol === 'http1'
        ? serveHttp1(context, this.#client, peer, { site: tunnel })
        : serveHttp2(context, this.#client, peer, { tunnel, failed });
    if (this.#followsHostRules) watch.begin(connection);
  }

  async #relay(passthrough: boolean): Promise<void> {
    const { flows } = this.#context;
    const flow = this.#beginFlow();
    flow.passthrough = passthrough;
    for (const note of this.#notes) flow.note(note);
    try {
      await this.#context.chain.admitRelay(flow);
      const link = await this.dial();
      flow.connected(link, false);
      flows.opened(flow);
      relayRaw(this.#context, flow, { client: this.#client, server: link.stream });
    } catch (error) {
      this.#close(Failure.from(error), flow);
    }
  }

  #beginFlow(): Flow {
    const host = this.#hello?.serverName?.toLowerCase() ?? this.#target.host;
    const request = Request.bare('CONNECT', {
      scheme: this.#hello ? 'tls' : 'tcp',
      host,
      port: this.#target.port,
    });
    return this.#context.flows.begin('tcp', request, this.#peer, this.#seen);
  }

  #close(failure: Failure | undefined, flow = failure && this.#beginFlow()): void {
    if (flow) this.#context.flows.end(flow, failure);
    if (failure?.code === 'client-rejected-cert') this.#record?.refused();
    this.#stopDialling();
    this.#origin?.then(({ stream }) => stream.destroy()).catch(() => {});
    this.#client.finish();
  }
}

/** Keeps the host rules informed of a connection. It is made out here so as not to keep the whole tunnel. */
function retirement(
  { hostRules }: Context,
  target: Address,
  serverName: string | undefined,
  onEnd: () => void,
): { begin(connection: ClientConnection): void; end(): void } {
  let untrack: (() => void) | undefined;
  let ended = false;
  return {
    begin(connection) {
      if (!ended) untrack = hostRules.track({ target, serverName, retire: () => connection.retire() });
    },
    end() {
      ended = true;
      untrack?.();
      untrack = undefined;
      onEnd();
    },
  };
}

/** Gives a way to abort sooner, after which a socket that stays open no longer keeps the controller. */
function abortOnClose(socket: Socket, controller: AbortController): () => void {
  const abort = (): void => {
    socket.off('close', abort);
    controller.abort();
  };
  socket.on('close', abort);
  return abort;
}

/** A dial may fail before anybody waits for it, and nobody may ever. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
