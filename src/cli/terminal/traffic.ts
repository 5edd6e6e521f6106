import { messageOf } from '../../base/errors.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import type { Observer } from '../../flow/observer.js';
import type { Format } from '../format/format.js';
import { isLasting } from '../format/measures.js';

/** An ordinary flow is shown as open once it is this old. */
const SLOW_MS = 2000;
const SWEEP_MS = 250;

interface Shown {
  readonly filter?: Filter;
  readonly detail?: boolean;
}

interface Sink {
  print(makeLines: () => readonly string[]): void;
  report(problem: string): void;
}

/** Decides what of live traffic is printed, and when. */
export class Traffic implements Observer {
  readonly wantsBodies: boolean;
  readonly #format: Format;
  readonly #flags: Shown;
  readonly #sink: Sink;
  /** Open flows that have not been found slow yet, oldest first. */
  readonly #young = new Set<Flow>();
  /** Flows of which something was printed. Their end is printed too, whatever the filter says by then. */
  readonly #shown = new Set<Flow>();

  constructor(format: Format, flags: Shown, sink: Sink) {
    this.#format = format;
    this.#flags = flags;
    this.#sink = sink;
    this.wantsBodies = Boolean(flags.detail || flags.filter?.readsBodies);
    if (format.showsOpen) setInterval(() => this.#sweep(), SWEEP_MS).unref();
  }

  onStart(flow: Flow): void {
    if (this.#format.showsOpen) this.#young.add(flow);
  }

  onOpen(flow: Flow): void {
    if (!this.#format.showsOpen) return;
    const slowAndUnseen = !this.#young.has(flow) && !this.#shown.has(flow);
    if (isLasting(flow) || slowAndUnseen) this.#guard(flow, () => this.#matches(flow) && this.#open(flow));
  }

  onMessage(message: Message, flow: Flow): void {
    const printed = message.type !== 'data' || this.#flags.detail;
    // A chunk that is not printed can still be what makes its tunnel match.
    if (!printed && (this.#shown.has(flow) || !this.#flags.filter?.readsBodies)) return;
    this.#guard(flow, () => {
      if (!this.#matches(flow, message)) return;
      if (!this.#shown.has(flow)) this.#open(flow);
      if (printed) this.#sink.print(() => this.#format.message(message, flow, Date.now()));
    });
  }

  onEnd(flow: Flow): void {
    this.#young.delete(flow);
    const shown = this.#shown.delete(flow);
    this.#guard(flow, () => {
      if (shown || this.#matches(flow)) this.#sink.print(() => this.#format.flow(flow));
    });
  }

  #sweep(): void {
    for (const flow of this.#young) {
      if (Date.now() - flow.startedAt < SLOW_MS) return;
      this.#young.delete(flow);
      if (!this.#shown.has(flow)) this.#guard(flow, () => this.#matches(flow) && this.#open(flow));
    }
  }

  #open(flow: Flow): void {
    this.#shown.add(flow);
    if (this.#format.showsOpen) this.#sink.print(() => this.#format.flow(flow));
  }

  #matches(flow: Flow, message?: Message): boolean {
    return this.#flags.filter?.matches(flow, message) ?? true;
  }

  /** A regex can run out of stack on a huge body. That costs the line, and must not cost the traffic. */
  #guard(flow: Flow, show: () => unknown): void {
    try {
      show();
    } catch (error) {
      this.#sink.report(`Flow ${flow.id} cannot be shown: ${messageOf(error)}`);
    }
  }
}
