import { messageOf } from '../../base/errors.js';
import type { Filter } from '../../filter/filter.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import type { Observer } from '../../flow/observer.js';
import { isLasting } from '../../streams/watch.js';
import type { Format } from '../format/format.js';

/** An ordinary flow is shown as open once it is this old. */
const SLOW_MS = 2000;
const SWEEP_MS = 250;
/** How many of a flow's messages may wait for a slow filter or `decode`. */
const MOST_WAITING = 1000;

interface Shown {
  readonly filter?: Filter;
  readonly detail?: boolean;
}

type Step = () => void | Promise<void>;

interface Sink {
  print(makeLines: () => readonly string[]): void;
  report(problem: string): void;
}

/** Decides what of live traffic is printed, and when. */
export class Traffic implements Observer {
  readonly wantsBodies: boolean;
  readonly wantsMeaning = true;
  readonly #format: Format;
  readonly #flags: Shown;
  readonly #sink: Sink;
  /** Open flows that have not been found slow yet, oldest first. */
  readonly #young = new Set<Flow>();
  /** Flows of which something was printed. Their end is printed too, whatever the filter says by then. */
  readonly #shown = new Set<Flow>();
  /** The steps of each flow that a slow regex or `decode` is holding up. */
  readonly #waiting = new Map<Flow, Step[]>();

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
    if (isLasting(flow) || slowAndUnseen) this.#ifMatches(flow, () => this.#open(flow));
  }

  onMessage(message: Message, flow: Flow): void {
    const printed =
      message.type !== 'data' || this.#flags.detail || Boolean(message.meaning?.()?.packets.length);
    // A chunk that is not printed can still be what makes its tunnel match.
    if (!printed && (this.#shown.has(flow) || !this.#flags.filter?.readsBodies)) return;
    const at = Date.now();
    const show: Step = () => {
      if (!this.#shown.has(flow)) this.#open(flow);
      if (printed) return this.#print(flow, message, () => this.#format.message(message, flow, at));
    };
    this.#ifMatches(flow, show, message);
  }

  onEnd(flow: Flow): void {
    this.#young.delete(flow);
    const show: Step = () => this.#print(flow, undefined, () => this.#format.flow(flow));
    this.#inOrder(flow, () => (this.#shown.delete(flow) ? show() : this.#test(flow, show)));
  }

  #sweep(): void {
    for (const flow of this.#young) {
      if (Date.now() - flow.startedAt < SLOW_MS) return;
      this.#young.delete(flow);
      if (!this.#shown.has(flow))
        this.#ifMatches(flow, () => (this.#shown.has(flow) ? undefined : this.#open(flow)));
    }
  }

  #open(flow: Flow): void {
    this.#shown.add(flow);
    if (this.#format.showsOpen) this.#sink.print(() => this.#format.flow(flow));
  }

  #print(flow: Flow, message: Message | undefined, makeLines: () => readonly string[]): ReturnType<Step> {
    const preparing = this.#format.prepare?.(flow, message);
    return preparing ? preparing.then(() => this.#sink.print(makeLines)) : this.#sink.print(makeLines);
  }

  #ifMatches(flow: Flow, show: Step, message?: Message): void {
    if ((this.#waiting.get(flow)?.length ?? 0) < MOST_WAITING)
      this.#inOrder(flow, () => this.#test(flow, show, message));
    else
      this.#sink.report(
        `Flow ${flow.id} has messages that are not shown, since the filter or a plugin's decode is too slow for them.`,
      );
  }

  #test(flow: Flow, show: Step, message?: Message): ReturnType<Step> {
    const matches = this.#flags.filter?.matches(flow, message) ?? true;
    if (matches instanceof Promise) return matches.then((late) => (late ? show() : undefined));
    if (matches) return show();
  }

  /** What is printed of one flow stays in order, also where the filter takes its time. */
  #inOrder(flow: Flow, step: Step): void {
    const steps = this.#waiting.get(flow);
    if (steps) steps.push(step);
    else {
      const pending = this.#guard(flow, step);
      if (pending) void this.#catchUp(flow, pending);
    }
  }

  async #catchUp(flow: Flow, pending: Promise<void>): Promise<void> {
    const steps: Step[] = [];
    this.#waiting.set(flow, steps);
    await pending;
    for (let step = steps.shift(); step; step = steps.shift()) await this.#guard(flow, step);
    this.#waiting.delete(flow);
  }

  /** A failure here costs the line, and must not cost the traffic. */
  #guard(flow: Flow, step: Step): Promise<void> | undefined {
    const report = (error: unknown): void =>
      this.#sink.report(`Flow ${flow.id} cannot be shown: ${messageOf(error)}`);
    try {
      const pending = step();
      return pending instanceof Promise ? pending.catch(report) : undefined;
    } catch (error) {
      return void report(error);
    }
  }
}
