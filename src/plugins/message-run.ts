import type { Flow } from '../flow/flow.js';
import type { Message } from '../flow/message.js';
import type { WebSocketFlow, WebSocketMessage } from '../flow/types.js';
import { toBuffer } from '../head/wire-text.js';
import type { Conversation } from '../views/protocols/conversation.js';
import { converse, joinLabels } from '../views/protocols/index.js';
import type { Entry } from './entry.js';

/** Of the messages as they came, before any plugin. */
const conversations = new WeakMap<Flow, Conversation>();

/** The message as one plugin sees it. */
class Draft implements WebSocketMessage {
  readonly from: Message['from'];
  dropped = false;
  readonly #message: Message;
  #data: string | Uint8Array | undefined;

  constructor(message: Message) {
    this.from = message.from;
    this.#message = message;
  }

  get label(): string | null {
    return joinLabels(this.#message.meaning?.()?.labels);
  }

  get problem(): string | null {
    return this.#message.meaning?.()?.problem ?? null;
  }

  get data(): string | Uint8Array {
    const { type, data, note } = this.#message;
    if (note && this.#data === undefined) throw new Error(`This message cannot be read: ${note}.`);
    // Bytes are copied, so that writing into them shows up as an edit. They get an ArrayBuffer of
    // their own, since `new DataView(message.data.buffer)` must not see Node's pool.
    this.#data ??= type === 'text' ? data.toString() : toBuffer(new Uint8Array(data));
    return this.#data;
  }

  set data(data: string | Uint8Array) {
    if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
      throw new TypeError('message.data must be a string or a Uint8Array');
    }
    this.#data = data;
  }

  // Bound, so that a hook can take `{ data, drop }`.
  readonly drop = (): void => {
    this.dropped = true;
  };

  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    const { from, note } = this.#message;
    return note && this.#data === undefined ? { from, unreadable: note } : { from, data: this.data };
  }

  /** The message with what the plugin did to it; the same object if that was nothing. */
  result(plugin: string): Message {
    const message = this.#message;
    const data = this.#data;
    if (!this.dropped && (data === undefined || this.#isUnchanged(data))) return message;
    const plugins = [...(message.plugins ?? []), plugin];
    if (this.dropped || data === undefined) return { ...message, action: 'dropped', plugins };
    const bytes = Buffer.from(toBuffer(data));
    const type = typeof data === 'string' ? 'text' : 'binary';
    const original = message.action || message.note ? message.original : message.data;
    const { from, meaning } = message;
    return { from, type, data: bytes, size: bytes.length, action: 'edited', plugins, original, meaning };
  }

  #isUnchanged(data: string | Uint8Array): boolean {
    const message = this.#message;
    if (message.note) return false;
    if (typeof data === 'string') return message.type === 'text' && data === message.data.toString();
    return message.type === 'binary' && message.data.equals(data);
  }
}

/** Passes a message through the `onWebSocketMessage` hooks. Rejects with a Failure. */
export async function runMessage(entries: readonly Entry[], received: Message, flow: Flow): Promise<Message> {
  let message = explainable(received, flow);
  for (const entry of entries) {
    if (flow.ended) break;
    if (!entry.plugin.onWebSocketMessage || !isOpenWebSocket(flow)) continue;
    const matches = entry.matches(flow, message);
    if (!(matches instanceof Promise ? (await matches) && !flow.ended : matches)) continue;
    const draft = new Draft(message);
    const started = performance.now();
    try {
      await callHook(entry, draft, flow);
    } catch (error) {
      throw entry.failure(error, 'onWebSocketMessage');
    }
    if (flow.ended) break;
    flow.addPluginTime(performance.now() - started);
    const result = draft.result(entry.name);
    if (result !== message) flow.markEditedBy(entry.name);
    message = result;
    if (draft.dropped) break;
  }
  // No hook runs after `onFlowEnd`, and what a plugin has not seen must not get past it.
  const { meaning: _, ...result } = message;
  return flow.ended ? { ...result, action: 'dropped' } : result;
}

/** It is read only if a filter or a hook asks for its label. */
function explainable(message: Message, flow: Flow): Message {
  let explained: Message | undefined;
  const meaning: Message['meaning'] = () => {
    const conversation = conversations.get(flow) ?? converse(flow);
    conversations.set(flow, conversation);
    explained ??= conversation.explain(message, Date.now());
    return explained.meaning?.();
  };
  return { ...message, meaning };
}

function callHook(entry: Entry, draft: Draft, flow: Flow & WebSocketFlow): unknown {
  entry.sockets.add(flow);
  entry.inMessageHook = true;
  try {
    return entry.plugin.onWebSocketMessage?.(draft, flow);
  } finally {
    entry.inMessageHook = false;
  }
}

/** Names the plugin that injected a message. One sent from a timer may be any that was given the socket. */
export function creditInjection(entries: readonly Entry[], message: Message, flow: Flow): Message {
  const running = entries.find((entry) => entry.inMessageHook);
  const suspects = running ? [running] : entries.filter((entry) => entry.sockets.has(flow));
  const plugin = message.plugins?.[0] ?? (suspects.map(({ name }) => name).join(' or ') || 'a plugin');
  flow.markEditedBy(plugin);
  return { ...message, plugins: [plugin] };
}

function isOpenWebSocket(flow: Flow): flow is Flow & WebSocketFlow {
  return flow.kind === 'websocket' && flow.response !== undefined && flow.webSocket !== undefined;
}
