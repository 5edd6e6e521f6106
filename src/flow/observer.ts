import type { Transfer } from '../body/transfer/transfer.js';
import type { Flow } from './flow.js';
import type { Message } from './message.js';

/** Watches traffic without changing it. The hooks are synchronous and must not throw. */
export interface Observer {
  /** Whether it looks at bodies in memory. Copies of them are kept only if somebody does. */
  readonly wantsBodies: boolean;
  /** Whether it shows labels and problems. Messages then come with their `meaning`. */
  readonly wantsMeaning?: boolean;
  /** The request's head is in, or a tunnel has turned out to be raw. */
  onStart?(flow: Flow): void;
  /** A body of the flow is about to be sent on or replaced, and can still be tapped. It may be named twice. */
  onBody?(transfer: Transfer, flow: Flow): void;
  /** The response's head has gone to the client, or a raw tunnel is connected. */
  onOpen?(flow: Flow): void;
  /** Messages are decoded only if an observer has this hook, or a plugin wants them. */
  onMessage?(message: Message, flow: Flow): void;
  /** Called exactly once for each flow. */
  onEnd?(flow: Flow): void;
}
