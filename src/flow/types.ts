// What plugins see of a flow. The classes beside this file implement these types and have more
// members, which stay private to the package because only these types are exported.
import type { Address, Headers } from '../head/types.js';
import type { FlowTls, Steering } from './tls-types.js';

export type { Address, Headers };

/** What a body can be replaced with. Node and web streams are async iterables too. */
export type BodyContent = string | Uint8Array | AsyncIterable<string | Uint8Array>;

/**
 * The content of a request or response, with gzip, deflate, br and zstd undone.
 * Reading changes nothing on the wire, and a body that nobody reads is never held back.
 */
export interface Body {
  /**
   * Waits for the whole body, so it does not suit one that never ends, such as an event stream.
   * @throws if it cannot be decoded or is over the limit (64 MiB); it is then still forwarded whole.
   */
  bytes(): Promise<Uint8Array>;
  /** As `bytes`, decoded from the body's own charset. */
  text(): Promise<string>;
  /** As `text`, parsed as JSON. The type argument is your claim; nothing checks it. */
  json<T = unknown>(): Promise<T>;
  /**
   * Decoded chunks as they arrive.
   * @example response.body.set(transform(response.body.stream()))
   */
  stream(): AsyncIterable<Uint8Array>;
  /**
   * Replaces the body. It goes out uncompressed, with length, coding, charset and digest headers to match.
   * A string goes out as UTF-8; strings from an iterable, in the charset that `Content-Type` names.
   */
  set(content: BodyContent): void;
}

/** Edits take effect at the next call of `next()`. */
export interface Request {
  /** Such as `GET`. Assigning it leaves the body as it is. */
  method: string;
  /** The whole URL. Assigning one with another scheme, host or port sends the request there and sets `Host`. */
  url: string;
  /** The host name or IP address, without port or brackets. Assigning `name` or `name:port` sends the request there. */
  host: string;
  /** To change it, assign `url` or `host`. */
  readonly port: number;
  /** The path as it was sent, with the query, never normalised. */
  path: string;
  /** Edit them with `set`, `append` and `delete`. */
  readonly headers: Headers;
  /** Read it with `text()` and the like, and replace it with `set()`. */
  readonly body: Body;
  /** `1.0`, `1.1` or `2.0`, as the client spoke it. */
  readonly httpVersion: string;
}

/** From `next()` or `reply()`. It can be edited until `onRequest` returns. */
export interface Response {
  /** Assigning a status also sets `reason` to its usual phrase. */
  status: number;
  /** The phrase after the status, such as `Not Found`. HTTP/2 has none. */
  reason: string;
  /** Edit them with `set`, `append` and `delete`. */
  readonly headers: Headers;
  /** Read it with `text()` and the like, and replace it with `set()`. */
  readonly body: Body;
}

/** Why a flow failed, and what to try. */
export interface FlowError {
  /** A stable name for the kind of failure, such as `connection-refused`. */
  readonly code: string;
  /** Whose failure it is. */
  readonly blame: 'client' | 'origin' | 'plugin' | 'proxy';
  /** What happened. */
  readonly message: string;
  /** What to try. */
  readonly hint: string;
}

/** Milliseconds spent in each phase. A phase that did not happen is missing. */
export interface Timings {
  /** Looking up the origin's name. This, `connect` and `tls` count for a connection's first flow only. */
  readonly dns?: number;
  /** Opening the TCP connection. */
  readonly connect?: number;
  /** The TLS handshake with the origin. */
  readonly tls?: number;
  /** From the request's first byte going out to its last. */
  readonly send?: number;
  /** From then until the response's head is in. */
  readonly wait?: number;
  /** From then until the last byte of its body. */
  readonly receive?: number;
  /** In `onRequest` and `onWebSocketMessage` hooks, without their wait for the origin in `next()`. */
  readonly plugins?: number;
}

/** Sends messages of your own. They skip the plugins, and are discarded once the socket has closed. */
export interface WebSocketControl {
  /** A string goes out as a text message, bytes as a binary one. */
  sendToClient(data: string | Uint8Array): void;
  /** A string goes out as a text message, bytes as a binary one. */
  sendToServer(data: string | Uint8Array): void;
}

/** One exchange: a request and its response, a WebSocket, or a tunnel that carries no HTTP. */
export interface Flow {
  /** Counts up from 1. */
  readonly id: number;
  /** A WebSocket handshake that the origin turns down ends as `http`. */
  readonly kind: 'http' | 'websocket' | 'tcp';
  /** For a `tcp` flow, a `CONNECT` to `tcp://host:port` or `tls://host:port`. */
  readonly request: Request;
  /** The response, once there is one. To answer with your own, return `reply(…)` from `onRequest`. */
  readonly response: Response | undefined;
  /** Why the flow failed, if it did. An origin's 500 is no failure. */
  readonly error: FlowError | undefined;
  /** Its GraphQL operation, RPC method or model. One that is named in the body is known once that has been read. */
  readonly label: string | null;
  /** A failure inside a good status, such as GraphQL errors or `NOT_FOUND` from gRPC, as far as the response has come. */
  readonly problem: string | null;
  /** The program that made the request. `null` for another machine's, and until it has been found. */
  readonly process: ClientProcess | null;
  /** Marks and comments are kept in the capture, so a flow that is passing has none. */
  readonly marked: boolean;
  readonly comment: string | null;
  /** Where the client connected from. */
  readonly client: Address;
  /** The IP address and port that were dialled, once connected. */
  readonly server: Address | undefined;
  /** Whether the origin's connection had carried a request before this one. */
  readonly reused: boolean;
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  /** Milliseconds from start to end, once it has ended. */
  readonly duration: number | undefined;
  /** Where that time went. */
  readonly timings: Timings;
  /** The plugins that changed the request, the response or a message, or that answered. Empty if none did. */
  readonly editedBy: readonly string[];
  /** The request as the client sent it, if a plugin changed it. */
  readonly originalRequest: Request | undefined;
  /** The response as the origin sent it, if the client got another. */
  readonly originalResponse: Response | undefined;
  /** Both sides of its TLS. For plain traffic, each member is missing. */
  readonly tls: FlowTls;
  /**
   * Sets how the request reaches its origin, for the calls of `next()` that follow.
   * @example flow.steer({ connectTo: '10.0.0.5:443', clientCert: 'client.p12' })
   */
  steer(steering: Steering): void;
  /** Oddities that did not fail the flow, such as a folded header. */
  readonly notes: readonly string[];
  /** Present on a WebSocket. Messages sent before the handshake is over wait for it. */
  readonly webSocket: WebSocketControl | undefined;
}

/** A flow whose WebSocket is open. */
export interface WebSocketFlow extends Flow {
  readonly kind: 'websocket';
  readonly response: Response;
  readonly webSocket: WebSocketControl;
}

/** A whole WebSocket message, with its fragments joined and its compression undone. */
export interface WebSocketMessage {
  /** The side that sent it. */
  readonly from: 'client' | 'server';
  /** Its event, topic or method, in a protocol that midwire knows. */
  readonly label: string | null;
  /** The error that it reports in that protocol. */
  readonly problem: string | null;
  /**
   * A string for a text message, bytes for a binary one. Assign to edit it.
   * @throws on reading, if the message is over the limit (64 MiB); it is then still forwarded whole.
   */
  data: string | Uint8Array;
  /** Keeps the message from the other side, and from later plugins. */
  drop(): void;
}

export interface ClientProcess {
  readonly pid: number;
  /** Of its executable, such as `curl` or `node`. */
  readonly name: string;
}
