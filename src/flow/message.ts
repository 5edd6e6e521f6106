import type { Meaning } from './meaning.js';

export type Side = 'client' | 'server';

/** `event` is a server-sent event, `grpc` a gRPC message and `data` a chunk of a raw tunnel; the rest are WebSocket's. */
export type MessageType = 'text' | 'binary' | 'ping' | 'pong' | 'close' | 'event' | 'grpc' | 'data';

/** One message on a long-lived flow. Flows do not hold their messages: observers get each as it passes. */
export interface Message {
  readonly from: Side;
  readonly type: MessageType;
  /** The content as it was sent on, decoded. For `close`, the code and reason as text. */
  readonly data: Buffer;
  /** Bytes of content. More than `data` holds if the message could not be decoded; `note` then says why. */
  readonly size: number;
  readonly note?: string;
  /** The name and id of a server-sent event. */
  readonly event?: { readonly name: string; readonly id: string | undefined };
  /** What plugins did to it. An injected message is `from` the side that it seems to come from. */
  readonly action?: 'edited' | 'dropped' | 'injected';
  /** The plugins that did it. */
  readonly plugins?: readonly string[];
  /** The content before it was edited. */
  readonly original?: Buffer;
  /** What it says in its protocol. Only whoever reads a flow's messages in order can add this. */
  readonly meaning?: () => Meaning | undefined;
}
