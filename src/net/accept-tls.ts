import { createServer, type SecureContext, type Server, TLSSocket } from 'node:tls';
import type { FlowTls } from '../flow/tls-types.js';
import { type ClientHello, EXTENSION } from './client-hello.js';
import { describeHello } from './fingerprint.js';
import type { KeyLog } from './key-log.js';
import { Rewindable } from './rewindable.js';
import { sessionOf } from './tls-facts.js';

interface AcceptOptions {
  context: SecureContext;
  hello: ClientHello;
  stapler?: Stapler;
  /** The protocol to agree on, if any. */
  alpn: string | undefined;
  timeout: number;
  keyLog?: KeyLog;
}

/** Does the server's side of a handshake. Rejects with OpenSSL's error, `ETIMEDOUT` or `ECONNRESET`. */
export function acceptTls(client: Rewindable, options: AcceptOptions): Promise<Rewindable> {
  return new Promise((resolve, reject) => {
    const hungUp = (): Error => Object.assign(new Error('connection closed'), { code: 'ECONNRESET' });
    if (client.exhausted) return reject(hungUp());
    const socket = new TLSSocket(client.surrender(), {
      isServer: true,
      secureContext: options.context,
      server: options.hello.extensions.includes(EXTENSION.statusRequest) ? options.stapler?.() : undefined,
      ALPNProtocols: options.alpn === undefined ? undefined : encodeAlpn([options.alpn]),
    });
    const stream = new Rewindable(socket, client.tcp);
    options.keyLog?.follow(socket);
    const timer = setTimeout(() => {
      socket.destroy(Object.assign(new Error('the handshake timed out'), { code: 'ETIMEDOUT' }));
    }, options.timeout);
    stream.watch(() => {
      if (!stream.exhausted) return;
      clearTimeout(timer);
      reject(stream.error ?? hungUp());
      socket.destroy();
    });
    // Reports errors that come after the handshake, as tls.Server does for its own sockets.
    // The listener is no closure, since one would keep the hello for as long as the socket is open.
    socket.on('_tlsError', socket.destroy);
    socket.once('secure', () => {
      clearTimeout(timer);
      stream.watch(undefined);
      stream.pacer = client.pacer;
      resolve(stream);
    });
  });
}

/** What is known of a client's TLS. `stream` is what `acceptTls` gave, if the handshake got that far. */
export function clientTls(hello: ClientHello, stream?: Rewindable): FlowTls {
  const socket = stream?.socket;
  const client = socket instanceof TLSSocket ? sessionOf(socket, hello.serverName) : undefined;
  return { hello: describeHello(hello), client, origin: undefined };
}

/** Node staples only for a socket that belongs to a server. This gives one that never listens. */
export type Stapler = () => Server;

export function stapler(staple: () => Buffer | undefined): Stapler {
  let server: Server | undefined;
  return () => {
    // Made when first needed, because a server builds a TLS context of its own.
    server ??= createServer({ ca: [] }).on('OCSPRequest', (_certificate, _issuer, done) =>
      done(null, staple() ?? Buffer.of()),
    );
    return server;
  };
}

/** ALPN names in wire form. Node would write strings as UTF-8, and names such as GREASE's are not. */
export function encodeAlpn(protocols: readonly string[]): Buffer {
  return Buffer.from(protocols.map((name) => String.fromCharCode(name.length) + name).join(''), 'latin1');
}
