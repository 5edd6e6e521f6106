// Flows and messages as `--json --detail` prints them. docs/output.md describes each field.
import type { FlowTls } from '../flow/tls-types.js';
import type { Address, ClientProcess, FlowError, Timings } from '../flow/types.js';

export interface RecordedContent {
  /** Bytes, decompressed. */
  readonly size: number;
  readonly encoding: 'text' | 'base64';
  /** Decompressed. For JSON, give it to `JSON.parse`. */
  readonly content: string;
  /** Why it is not all there, if it is not. */
  readonly note: string | null;
  /** What a binary format or a protocol holds, as JSON, and the name of that format. */
  readonly decoded?: unknown;
  readonly format?: string;
}

interface RecordedSide {
  /** In order, with their repeats. `new Headers(headers).get(name)` finds one. */
  readonly headers: [name: string, value: string][];
  readonly body: RecordedContent;
  readonly trailers: [name: string, value: string][];
}

export interface RecordedRequest extends RecordedSide {
  readonly method: string;
  readonly url: string;
}

export interface RecordedResponse extends RecordedSide {
  readonly status: number;
  readonly reason: string;
}

export interface RecordedMessage extends RecordedContent {
  readonly at: string;
  readonly from: 'client' | 'server';
  readonly kind: 'text' | 'binary' | 'ping' | 'pong' | 'close' | 'event' | 'grpc' | 'data';
  /** Its event, topic or method. */
  readonly label: string | null;
  readonly problem: string | null;
  readonly action: 'edited' | 'dropped' | 'injected' | null;
  /** Of a server-sent event. */
  readonly event: { readonly name: string; readonly id: string | null } | null;
}

/** A copy of a flow as it was at one moment. It is plain data. */
export interface RecordedFlow {
  readonly id: number;
  readonly kind: 'http' | 'websocket' | 'tcp';
  readonly method: string;
  readonly url: string;
  readonly status: number | null;
  readonly httpVersion: string;
  /** As it went to the origin, after rules and plugins. */
  readonly request: RecordedRequest;
  /** As it went to the client. */
  readonly response: RecordedResponse | null;
  /** As they were before a rule or plugin changed them. */
  readonly originalRequest: RecordedRequest | null;
  readonly originalResponse: RecordedResponse | null;
  /** Of a WebSocket, an event stream or a gRPC call. Other flows lack it. */
  readonly messages?: readonly RecordedMessage[];
  /** Why the exchange failed, with whose fault it was. */
  readonly error: FlowError | null;
  /** A failure inside a good status, such as GraphQL errors. */
  readonly problem: string | null;
  /** Its GraphQL operation, RPC method or model. */
  readonly label: string | null;
  readonly mocked: boolean;
  readonly editedBy: readonly string[];
  readonly notes: readonly string[];
  readonly startedAt: string;
  /** Milliseconds; `null` while it is open. */
  readonly duration: number | null;
  readonly timings: Timings;
  readonly sizes: { readonly request: number; readonly response: number };
  readonly client: Address;
  readonly server: Address | null;
  readonly process: ClientProcess | null;
  readonly tls: FlowTls;
  readonly reused: boolean;
  readonly passthrough: boolean;
}
