import type { ClientHello } from '../flow/tls-types.js';
import type { Flow, Response, WebSocketFlow, WebSocketMessage } from '../flow/types.js';

type MaybePromise<T> = T | Promise<T>;

/** A CONNECT tunnel, before anything in it has been decrypted or forwarded. */
export interface Tunnel {
  /** The host in the CONNECT request. Where that is an IP address, `clientHello.serverName` may give a name. */
  readonly host: string;
  /** The port in the CONNECT request. */
  readonly port: number;
  /** Missing if the tunnel does not start with TLS. */
  readonly clientHello: ClientHello | undefined;
}

/** `passthrough` relays the bytes unread, and `refuse` closes the tunnel. */
export type TunnelVerdict = 'intercept' | 'passthrough' | 'refuse';

/**
 * Runs the later plugins, then asks the origin, and resolves once the response's head is in.
 * It rejects with a `FlowError` if that fails. Call it again to retry; for a request with a body,
 * read or set that body before the first call.
 */
export type Next = () => Promise<Response>;

/** Every hook is optional and may be async. One that throws fails its own flow, and no other. */
export interface Plugin {
  /** Shown beside its edits and errors. Default: the name of its file. */
  name?: string;

  /**
   * Limits `onRequest`, `onWebSocketMessage`, `onFlowEnd` and `decode` to some flows. It is tested anew for
   * each hook, so for `onRequest` there is no response to test yet.
   * @example '~d api.example.test & ~m POST'
   */
  match?: string | ((flow: Flow) => boolean);

  /** Runs before the plugin sees any traffic, and for the new version after a reload. */
  onStart?(): MaybePromise<unknown>;

  /** Runs when the proxy stops, and for the old version before a reload. Clear timers here. */
  onStop?(): MaybePromise<unknown>;

  /** Decides what happens to a tunnel. The first plugin to return a verdict wins; the default is to intercept. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a hook with no return statement must be accepted
  onTunnel?(tunnel: Tunnel): MaybePromise<TunnelVerdict | void>;

  /**
   * Runs as soon as a request's head is in. Edit `flow.request`, then return `reply(…)` or the
   * response of `next()`. If it returns nothing, the client gets the result of the last `next()`,
   * which is called for you if need be. A throw gives the client a 502, and the request goes no further.
   * @example
   * async onRequest(flow, next) {
   *   const response = await next();
   *   response.headers.set('Cache-Control', 'no-store');
   *   return response;
   * }
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: as above
  onRequest?(flow: Flow, next: Next): MaybePromise<Response | void>;

  /** Runs for each text or binary message. Later messages from that side wait for it, so order is kept. */
  onWebSocketMessage?(message: WebSocketMessage, flow: WebSocketFlow): MaybePromise<unknown>;

  /** Runs before a raw or passed-through tunnel is relayed, with its `tcp` flow. `refuse` closes it. */
  // biome-ignore lint/suspicious/noConfusingVoidType: as above
  onRelay?(flow: Flow): MaybePromise<'refuse' | void>;

  /**
   * Paces clients' connections. Runs for every few kilobytes on one, and later bytes in that direction
   * wait for it. It may return a latency: the milliseconds until these arrive, which holds up no others.
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: as above
  onBytes?(from: 'client' | 'server', size: number): MaybePromise<number | void>;

  /** Runs once for each flow when it has ended, well or badly. Bodies of up to 10 MiB can still be read. */
  onFlowEnd?(flow: Flow): MaybePromise<unknown>;

  /**
   * Gives a JSON value or a string to show for a body or message, or nothing to pass. It runs only when somebody
   * looks, also at a capture that was made without it, and it changes no traffic.
   * @example decode: ({ bytes, contentType }) => contentType === 'application/x-acme' ? parseAcme(bytes) : undefined
   */
  decode?(content: {
    /** A copy, decompressed. */
    readonly bytes: Uint8Array;
    /** Missing for a message. */
    readonly contentType: string | undefined;
    readonly from: 'client' | 'server';
    readonly url: string;
  }): unknown;
}

/** Gives a plugin its types. A plugin file exports the result as its default. */
export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}
