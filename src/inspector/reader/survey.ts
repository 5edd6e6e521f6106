import { setImmediate as nextTurn } from 'node:timers/promises';
import { Serial } from '../../base/serial.js';
import { ReadableFlows } from '../../export/redact/readable-flows.js';
import { Redactor } from '../../export/redact/redactor.js';
import type { Flow } from '../../flow/flow.js';
import type { Viewer } from '../../views/viewer.js';
import type { FlowIndex } from './flow-index.js';
import { Transcript } from './transcript.js';

const MESSAGES_A_TURN = 500;

/** Keeps a redactor abreast of a growing capture, so that a secret of one flow is hidden in all the others. */
export class Survey {
  readonly redactor = new Redactor();
  readonly #index: FlowIndex;
  readonly #turns = new Serial();
  /** The flows that were open or not yet written, with the last message that was seen of each. */
  readonly #unfinished = new Map<number, number>();
  #lastId = 0;

  constructor(index: FlowIndex) {
    this.#index = index;
  }

  /** Gives the id up to which all flows have been seen. */
  catchUp(viewer: Viewer): Promise<number> {
    return this.#turns.run(async () => {
      const { first, last } = this.#index.ids();
      for (let id = Math.max(first, this.#lastId + 1); id <= last; id++) this.#unfinished.set(id, 0);
      this.#lastId = Math.max(last, this.#lastId);
      for (const id of [...this.#unfinished.keys()]) {
        const flow = this.#index.flow(id);
        if (flow) await this.#learnFrom(flow, viewer);
        if (flow ? flow.ended : id < first) this.#unfinished.delete(id);
      }
      return last;
    });
  }

  async #learnFrom(flow: Flow, viewer: Viewer): Promise<void> {
    const readable = new ReadableFlows(viewer, this.redactor);
    const { originalRequest, originalResponse } = flow;
    await viewer.prepareBodies(flow);
    this.redactor.learn(() => {
      readable.flow(flow);
      // An edit may have taken away the name that shows a value to be a secret.
      if (originalRequest) readable.request(originalRequest, readable.body(flow, originalRequest));
      if (originalResponse) readable.response(originalResponse, readable.body(flow, originalResponse));
    });
    const transcript = new Transcript(this.#index, flow);
    for (const stored of this.#index.messagesFrom(flow, this.#unfinished.get(flow.id) ?? 0, 1)) {
      const [message = stored] = transcript.explain([stored]);
      this.redactor.learn(() => readable.message(flow, message));
      this.#unfinished.set(flow.id, stored.id);
      if (stored.id % MESSAGES_A_TURN === 0) await nextTurn();
    }
    await nextTurn();
  }
}
