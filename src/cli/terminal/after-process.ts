import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import type { Observer } from '../../flow/observer.js';
import { briefWaitFor } from '../../flow/process-lookup.js';
import type { Traffic } from './traffic.js';

/** Holds a flow's line back until its process is known, and all later lines behind it. The traffic goes on. */
export class AfterProcess implements Observer {
  readonly wantsBodies: boolean;
  readonly wantsMeaning: boolean;
  readonly #traffic: Traffic;
  #held: { ready: boolean; tell(): void }[] = [];

  constructor(traffic: Traffic) {
    this.#traffic = traffic;
    this.wantsBodies = traffic.wantsBodies;
    this.wantsMeaning = traffic.wantsMeaning;
  }

  onStart(flow: Flow): void {
    this.#inTurn(() => this.#traffic.onStart(flow));
  }

  onOpen(flow: Flow): void {
    this.#inTurn(() => this.#traffic.onOpen(flow));
  }

  onMessage(message: Message, flow: Flow): void {
    this.#inTurn(() => this.#traffic.onMessage(message, flow));
  }

  onEnd(flow: Flow): void {
    this.#inTurn(() => this.#traffic.onEnd(flow), briefWaitFor(flow.processLookup));
  }

  /** Lets all go, known or not. */
  flush(): void {
    for (const { tell } of this.#held.splice(0)) tell();
  }

  #inTurn(tell: () => void, wait?: Promise<void>): void {
    const entry = { ready: !wait, tell };
    if (entry.ready && this.#held.length === 0) tell();
    else this.#held.push(entry);
    void wait?.then(() => {
      entry.ready = true;
      const firstWaiting = this.#held.findIndex(({ ready }) => !ready);
      for (const each of this.#held.splice(0, firstWaiting < 0 ? Infinity : firstWaiting)) each.tell();
    });
  }
}
