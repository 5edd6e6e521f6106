import type { Limits } from '../../base/limits.js';
import { Roster } from '../../base/roster.js';
import { Failure } from '../../flow/failure.js';
import { Flow, NO_TLS } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Message, Side } from '../../flow/message.js';
import type { Observer } from '../../flow/observer.js';
import type { ProcessLookup } from '../../flow/process-lookup.js';
import type { Address } from '../../flow/types.js';
import type { Chain } from '../../plugins/chain.js';
import { type FinishWatch, isEventStream, watchStream } from '../../streams/watch.js';
import type { Conversation } from '../../views/protocols/conversation.js';
import { converse, INTERPRETER, mayCall } from '../../views/protocols/index.js';

/** Kept of every body, so that a small request can be sent again when its origin refuses the stream. */
const KEPT_FOR_RESEND = 64 * 1024;

/** Numbers the flows of one proxy, tells observers about them, and sees that each ends exactly once. */
export class Flows {
  readonly wantsMessages: boolean;
  readonly #observers: readonly Observer[];
  readonly #observesBodies: boolean;
  readonly #observesMeaning: boolean;
  readonly #chain: Chain;
  readonly #limits: Limits;
  readonly #open = new Roster<Flow>();
  readonly #watches = new WeakMap<Flow, FinishWatch[]>();
  readonly #conversations = new WeakMap<Flow, Conversation>();
  readonly #processes = new WeakMap<Address, ProcessLookup>();
  #nextId: number;
  #stopped = false;

  constructor(observers: readonly Observer[], chain: Chain, limits: Limits, firstId = 1) {
    this.#nextId = firstId;
    this.#observers = observers;
    this.#chain = chain;
    this.#limits = limits;
    this.wantsMessages = observers.some((observer) => observer.onMessage);
    this.#observesBodies = observers.some((observer) => observer.wantsBodies);
    this.#observesMeaning = observers.some((observer) => observer.wantsMeaning);
  }

  /** For the flows that come to have this very object as their client. */
  identify(client: Address, lookup: ProcessLookup | undefined): void {
    if (lookup) this.#processes.set(client, lookup);
  }

  begin(kind: Flow['kind'], request: Request, client: Address, tls = NO_TLS): Flow {
    const flow = new Flow(this.#nextId++, kind, request, client, INTERPRETER);
    flow.tls = tls;
    flow.processLookup = this.#processes.get(client);
    // Closing the sockets makes them report failures that are nobody's but ours.
    if (this.#stopped) return flow;
    this.#open.add(flow.id, flow);
    for (const observer of this.#observers) observer.onStart?.(flow);
    this.adopt(flow, request);
    return flow;
  }

  /** Takes in a body that has not been sent on yet: sets its limits, and shows it to observers. */
  adopt(flow: Flow, { body }: Request | Response): void {
    const { keptBytes, decodedBytes } = this.#limits;
    body.limit = decodedBytes;
    const wanted =
      this.#observesBodies || !this.#chain.empty || (this.#observesMeaning && mayCall(flow.request));
    body.transfer.keep = Math.max(body.transfer.keep, wanted ? keptBytes : KEPT_FOR_RESEND);
    for (const observer of this.#observers) observer.onBody?.(body.transfer, flow);
  }

  /** Shows observers the events or gRPC messages in a body that is about to be sent on. */
  watch(flow: Flow, from: Side, carrier: Request | Response): void {
    if (!this.wantsMessages) return;
    const finish = watchStream(carrier, flow.request.target, {
      found: (found) => this.message({ from, ...found }, flow),
      note: (text) => flow.note(text),
    });
    if (finish) this.#watches.set(flow, [...(this.#watches.get(flow) ?? []), finish]);
  }

  opened(flow: Flow): void {
    if (this.#open.get(flow.id)) for (const observer of this.#observers) observer.onOpen?.(flow);
  }

  message(message: Message, flow: Flow): void {
    if (!this.#open.get(flow.id)) return;
    const explained =
      this.#observesMeaning || this.#chain.seesFlowsEnd ? this.#explain(message, flow) : message;
    for (const observer of this.#observers) observer.onMessage?.(explained, flow);
  }

  #explain(message: Message, flow: Flow): Message {
    const conversation = this.#conversations.get(flow) ?? converse(flow);
    this.#conversations.set(flow, conversation);
    flow.digest = conversation.digest;
    return conversation.explain(message, Date.now());
  }

  end(flow: Flow, error?: Failure): void {
    if (flow.ended) return;
    flow.end(error);
    const watches = this.#watches.get(flow);
    // Messages that are still being decompressed come before the flow's end.
    if (watches && !this.#stopped)
      void Promise.all(watches.map((finish) => finish())).then(() => this.#announceEnd(flow));
    else this.#announceEnd(flow);
  }

  #announceEnd(flow: Flow): void {
    if (!this.#open.remove(flow.id)) return;
    for (const observer of this.#observers) observer.onEnd?.(flow);
    this.#chain.flowEnded(flow);
  }

  /** Ends the open flows. For a tunnel, WebSocket or event stream, which has no end of its own to miss, that is no failure. */
  stop(): void {
    this.#stopped = true;
    for (const flow of this.#open) {
      const { kind, response } = flow;
      const lasting =
        kind === 'tcp' || (response && (kind === 'websocket' || isEventStream(response.headers)));
      if (flow.ended) this.#announceEnd(flow);
      else if (lasting) flow.note('still open when the proxy stopped');
      this.end(
        flow,
        lasting ? undefined : new Failure('proxy-stopped', 'The proxy stopped before the flow ended.'),
      );
    }
  }
}
