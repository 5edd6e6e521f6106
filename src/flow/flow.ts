import type { Failure } from './failure.js';
import { Request } from './http/request.js';
import { Response } from './http/response.js';
import type { FlowHttp2 } from './http2-facts.js';
import type { Digest } from './meaning.js';
import type { ProcessLookup } from './process-lookup.js';
import type { FlowTls, OriginTls, Steering } from './tls-types.js';
import type * as api from './types.js';

/** The connection that a flow went out on. */
interface Connection {
  readonly address: api.Address;
  readonly timings: api.Timings;
  readonly tls?: OriginTls;
  readonly notes?: readonly string[];
}

/** Knows the protocols inside HTTP, which are above this part of the code. */
export interface Interpreter {
  labelOf(flow: Flow): string | null;
  problemOf(flow: Flow): string | null;
}

const NO_MESSAGES: Digest = Object.freeze({ count: 0 });

export const NO_TLS: FlowTls = Object.freeze({ hello: undefined, client: undefined, origin: undefined });

export class Flow implements api.Flow {
  readonly id: number;
  readonly request: Request;
  readonly client: api.Address;
  readonly startedAt = Date.now();
  readonly notes: string[] = [];
  readonly editedBy: string[] = [];
  readonly timings: { -readonly [Phase in keyof api.Timings]: api.Timings[Phase] } = {};
  kind: api.Flow['kind'];
  response: Response | undefined;
  error: Failure | undefined;
  server: api.Address | undefined;
  reused = false;
  webSocket: api.WebSocketControl | undefined;
  http2: FlowHttp2 | undefined;
  /** Whether a plugin answered, and the origin was never asked. */
  mocked = false;
  /** Whether it is a tunnel that was relayed without being decrypted or read. */
  passthrough = false;
  /** Whether the client has closed its sending side. Nearly always, it has then gone. */
  clientEnded = false;
  /** Bytes that each side sent once the flow had become a raw tunnel or a WebSocket. */
  readonly relayed = { client: 0, server: 0 };
  duration: number | undefined;
  /** Only a flow that was read from a file can have these. */
  marked = false;
  comment: string | null = null;
  processLookup: ProcessLookup | undefined;
  /** Set while plugins can steer the request. */
  onSteer: ((steering: Steering) => void) | undefined;
  #tls = NO_TLS;
  #digest = NO_MESSAGES;
  readonly #interpreter: Interpreter | undefined;
  readonly #started = performance.now();
  #fromOrigin: Response | undefined;
  #receivingSince: number | undefined;

  constructor(
    id: number,
    kind: api.Flow['kind'],
    request: Request,
    client: api.Address,
    interpreter?: Interpreter,
  ) {
    this.#interpreter = interpreter;
    this.id = id;
    this.kind = kind;
    this.request = request;
    this.client = client;
  }

  get ended(): boolean {
    return this.duration !== undefined;
  }

  get process(): api.ClientProcess | null {
    return this.processLookup?.process ?? null;
  }

  get label(): string | null {
    return this.#interpreter?.labelOf(this) ?? null;
  }

  get problem(): string | null {
    return this.#interpreter?.problemOf(this) ?? null;
  }

  get digest(): Digest {
    return this.#digest;
  }

  set digest(digest: Digest) {
    this.#digest = digest;
  }

  get originalRequest(): Request | undefined {
    return this.request.edited ? this.#limited(new Request(this.request.received)) : undefined;
  }

  get originalResponse(): Response | undefined {
    // After a retry, a plugin may have gone back to an earlier response than the latest.
    const local = !this.response || this.response.received.protocol === 'local';
    const origin = local ? this.#fromOrigin : this.response;
    return origin && (origin !== this.response || origin.edited)
      ? this.#limited(new Response(origin.received))
      : undefined;
  }

  get tls(): FlowTls {
    return this.#tls;
  }

  set tls(tls: FlowTls) {
    this.#tls = tls;
  }

  steer(steering: Steering): void {
    if (!this.onSteer) throw new TypeError('steer() works only in onRequest');
    this.onSteer(steering);
  }

  note(text: string): void {
    if (!this.notes.includes(text)) this.notes.push(text);
  }

  markEditedBy(plugin: string): void {
    if (!this.editedBy.includes(plugin)) this.editedBy.push(plugin);
  }

  addPluginTime(ms: number): void {
    this.timings.plugins = (this.timings.plugins ?? 0) + ms;
  }

  /** Making a connection counts for the first flow on it, even if that began before the flow did. */
  connected({ address, timings, tls, notes = [] }: Connection, reused: boolean): void {
    this.server = address;
    this.reused = reused;
    if (tls !== this.#tls.origin)
      this.#tls = { hello: this.#tls.hello, client: this.#tls.client, origin: tls };
    if (reused) return;
    Object.assign(this.timings, timings);
    for (const note of notes) this.note(note);
  }

  /** The head of the origin's response is in. */
  received(response: Response, waited: number): void {
    this.response = this.#fromOrigin = response;
    this.timings.wait = waited;
    const since = performance.now();
    this.#receivingSince = since;
    response.received.transfer.onSettled = () => this.#receivingSince === since && this.#stopReceiving();
  }

  end(error: Failure | undefined): void {
    this.error ??= error;
    // The body's end may be what ends the flow, before the flow hears of it.
    this.#stopReceiving();
    this.duration = performance.now() - this.#started;
  }

  #stopReceiving(): void {
    if (this.#receivingSince !== undefined) this.timings.receive = performance.now() - this.#receivingSince;
    this.#receivingSince = undefined;
  }

  #limited<Original extends Request | Response>(original: Original): Original {
    original.body.limit = this.request.body.limit;
    return original;
  }
}
