// Gives messages from anywhere in a flow their meaning, which depends on those before them.
import type { StoredMessage } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import type { Conversation } from '../../views/protocols/conversation.js';
import { converse } from '../../views/protocols/index.js';
import type { FlowIndex } from './flow-index.js';

/** The first messages name the protocol and its version. */
const HEAD = 20;
/** How far back the request of a reply is looked for. */
const CONTEXT = { messages: 2000, bytes: 8 * 1024 * 1024 };
const RESTART_EVERY = 1000;
/** How long a stream of split packets is read to find where one starts. */
const CATCH_UP_MS = 3000;

export class Transcript {
  readonly #index: FlowIndex;
  readonly #flow: Flow;
  #conversation: Conversation;
  /** The id of the last message that it has read. */
  #position = 0;
  /** Ids after which a packet starts on both sides, in order. */
  readonly #restarts: number[] = [];
  #sinceRestart = 0;

  constructor(index: FlowIndex, flow: Flow) {
    this.#index = index;
    this.#flow = flow;
    this.#conversation = converse(flow);
  }

  /** Takes messages that follow one another, oldest first. */
  explain(messages: readonly StoredMessage[]): StoredMessage[] {
    if (messages[0]) this.#seek(messages[0].id);
    return messages.map((message) => this.#read(message));
  }

  #seek(id: number): void {
    if (id <= this.#position) {
      this.#conversation = converse(this.#flow);
      this.#position = 0;
    }
    const context: StoredMessage[] = [];
    let [bytes, gap] = [0, false];
    for (const message of this.#index.messagesFrom(this.#flow, id, -1)) {
      if (message.id <= this.#position) break;
      bytes += message.data.length;
      gap = context.length >= CONTEXT.messages || bytes > CONTEXT.bytes;
      if (gap) break;
      context.push(message);
    }
    if (gap) this.#bridge(context.at(-1)?.id ?? id);
    for (const message of context.reverse()) this.#read(message);
  }

  /** Gets to the message before `id`, reading no more on the way than the protocol needs. */
  #bridge(id: number): void {
    this.#readUpTo(id, () => this.#conversation.digest.count < HEAD);
    if (this.#conversation.midPacket !== undefined) {
      const restart = this.#restarts.findLast((each) => each < id) ?? 0;
      if (restart > this.#position) this.#conversation.skip();
      this.#position = Math.max(this.#position, restart);
      const deadline = performance.now() + CATCH_UP_MS;
      if (this.#readUpTo(id, () => performance.now() < deadline)) return;
    }
    this.#conversation.skip();
  }

  /** Says whether it got there. */
  #readUpTo(id: number, goesOn: () => boolean): boolean {
    for (const message of this.#index.messagesFrom(this.#flow, this.#position, 1)) {
      if (message.id >= id) break;
      if (!goesOn()) return false;
      this.#read(message);
    }
    return true;
  }

  #read(message: StoredMessage): StoredMessage {
    const { id, at } = message;
    const explained = this.#conversation.explain(message, at, id);
    this.#position = id;
    const isNew = id > (this.#restarts.at(-1) ?? 0) && ++this.#sinceRestart >= RESTART_EVERY;
    if (isNew && this.#conversation.midPacket === false) {
      this.#restarts.push(id);
      this.#sinceRestart = 0;
    }
    return explained;
  }
}
