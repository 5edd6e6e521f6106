import { SetupError } from '../../base/errors.js';
import { compileFilter, type Filter } from '../../filter/filter.js';
import { Failure } from '../../flow/failure.js';
import { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import type { WebSocketMessage } from '../../flow/types.js';
import { toBuffer } from '../../head/wire-text.js';
import type { Next, Plugin } from '../../plugins/plugin.js';
import type { Breakpoint, Paused, PausedDraft } from '../api.js';
import { type Held, heldMessage, heldRequest, heldResponse, isStream } from './held.js';

/** How many pauses of flows that have ended stay listed. */
const MAX_ENDED = 100;
const WATCH_MS = 100;

interface Pause {
  readonly flow: Flow;
  readonly held: Held;
  readonly shown: Paused;
  settle(resumed: boolean): void;
}

/** Holds the requests, responses and WebSocket messages that match a filter, until they are resumed or aborted. */
export class Breakpoints {
  readonly plugin: Plugin = {
    name: 'breakpoint',
    // Plugins are typed by the public interface, and given the class.
    onRequest: (flow, next) => (flow instanceof Flow ? this.#exchange(flow, next) : undefined),
    onWebSocketMessage: (message, flow) => flow instanceof Flow && this.#message(message, flow),
  };
  readonly #onChange: () => void;
  readonly #pauses = new Map<number, Pause>();
  #setting: Breakpoint = { filter: '', requests: false, responses: false, messages: false };
  #filter: Filter | undefined;
  #nextId = 1;
  #timer: NodeJS.Timeout | undefined;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get setting(): Breakpoint {
    return this.#setting;
  }

  get active(): boolean {
    const { requests, responses, messages } = this.#setting;
    return requests || responses || messages;
  }

  /** Turning every stage off lets all that is paused go on. @throws FilterError */
  set(setting: Breakpoint): void {
    this.#filter = setting.filter.trim() === '' ? undefined : compileFilter(setting.filter);
    this.#setting = { ...setting };
    if (!this.active) for (const pause of this.#pauses.values()) pause.settle(true);
    this.#onChange();
  }

  /** Oldest first. */
  list(): Paused[] {
    return Array.from(this.#pauses.values(), ({ shown }) => ({ ...shown }));
  }

  draft(id: number): PausedDraft | undefined {
    return this.#pauses.get(id)?.held.draft();
  }

  /** False if nothing is paused under this id. An invalid edit throws a SetupError, and leaves it paused. */
  resume(id: number, draft: PausedDraft): boolean {
    const pause = this.#pauses.get(id);
    if (!pause) return false;
    const { held, flow } = pause;
    const stray = Object.keys(draft).find((stage) => stage !== held.stage);
    if (stray) throw new SetupError(`What is paused is a ${held.stage}, not a ${stray}.`);
    if (!flow.ended) held.apply(draft);
    pause.settle(true);
    return true;
  }

  abort(id: number): boolean {
    const pause = this.#pauses.get(id);
    pause?.settle(false);
    return pause !== undefined;
  }

  async #exchange(flow: Flow, next: Next): Promise<void> {
    const { request } = flow;
    if (this.#setting.requests && !isStream(request) && this.#filter?.awaitsRequestBody(flow))
      await request.body.bytes().catch(() => {});
    if ((await this.#stops('requests', flow)) && !(await this.#pause(flow, heldRequest(request))))
      throw new Failure('aborted', 'The request was aborted at a breakpoint.');

    await next();
    const { response } = flow;
    if (!response) return;
    if (this.#setting.responses && !isStream(response) && this.#filter?.awaitsResponseBody(flow))
      await response.body.bytes().catch(() => {});
    if ((await this.#stops('responses', flow)) && !(await this.#pause(flow, heldResponse(response))))
      throw new Failure('aborted', 'The response was aborted at a breakpoint.');
  }

  async #message(message: WebSocketMessage, flow: Flow): Promise<void> {
    if (!this.#setting.messages) return;
    const data = readable(message);
    const bytes = toBuffer(data ?? '');
    const type = typeof data === 'string' ? 'text' : 'binary';
    if (!(await this.#stops('messages', flow, { from: message.from, type, data: bytes, size: bytes.length })))
      return;
    if (!(await this.#pause(flow, heldMessage(message, data)))) message.drop();
  }

  async #stops(
    stage: 'requests' | 'responses' | 'messages',
    flow: Flow,
    message?: Message,
  ): Promise<boolean> {
    const matches = this.#setting[stage] && (await (this.#filter?.matches(flow, message) ?? true));
    // The breakpoint may have been turned off meanwhile.
    return matches && this.#setting[stage] && !flow.ended;
  }

  /** Resolves to whether it was resumed. */
  #pause(flow: Flow, held: Held): Promise<boolean> {
    const id = this.#nextId++;
    const { method, url } = flow.request;
    const shown: Paused = {
      ...{ id, flow: flow.id, stage: held.stage, method, url, since: Date.now() },
      clientLeft: false,
      loading: held.loaded !== undefined,
    };
    void held.loaded?.then(() => {
      shown.loading = false;
      this.#onChange();
    });
    return new Promise((resolve) => {
      const settle = (resumed: boolean): void => {
        this.#pauses.delete(id);
        resolve(resumed);
        this.#onChange();
      };
      this.#pauses.set(id, { flow, held, shown, settle });
      this.#timer ??= setInterval(() => this.#watch(), WATCH_MS).unref();
      this.#onChange();
    });
  }

  /** No hook tells of a client that has only closed its sending side, so the flows are looked at. */
  #watch(): void {
    const pauses = [...this.#pauses.values()];
    const left = pauses.filter(({ flow, shown }) => !shown.clientLeft && (flow.clientEnded || flow.ended));
    for (const { shown } of left) shown.clientLeft = true;
    if (left.length > 0) this.#onChange();
    const ended = pauses.filter(({ flow }) => flow.ended);
    for (const pause of ended.slice(0, -MAX_ENDED)) pause.settle(false);
    if (ended.length < pauses.length) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

function readable(message: WebSocketMessage): string | Uint8Array | undefined {
  try {
    return message.data;
  } catch {
    return undefined;
  }
}
