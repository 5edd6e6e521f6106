import { EventEmitter } from 'node:events';
import { stringify } from '../base/json.js';
import type { StoredMessage } from '../capture/archive.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import { nearestTo } from '../filter/nearest.js';
import type { Flow } from '../flow/flow.js';
import type { Message } from '../flow/message.js';
import type { Observer } from '../flow/observer.js';
import { isLasting } from '../streams/watch.js';
import { detailedObject, messageObject } from '../views/objects.js';
import type { Viewer } from '../views/viewer.js';
import type { RecordedFlow } from './recorded-flow.js';

/** Past either, the oldest flows go, and then the oldest messages. */
const MOST = { flows: 5000, bytes: 64 * 1024 * 1024 };
/** Roughly what a message costs besides its content. */
const MESSAGE_BYTES = 600;

interface Entry {
  readonly flow: Flow;
  readonly messages: Set<StoredMessage>;
  bytes: number;
}

/** The latest flows of a proxy, in memory, for a test to ask about. */
export class FlowLog implements Observer {
  readonly wantsBodies = true;
  readonly wantsMeaning = true;
  readonly #viewer: () => Promise<Viewer>;
  readonly #entries = new Map<number, Entry>();
  readonly #news = new EventEmitter<{ change: [Entry]; close: [] }>().setMaxListeners(0);
  #bytes = 0;
  #lastMessage = 0;
  #dropped = 0;
  #closed = false;

  constructor(viewer: () => Promise<Viewer>) {
    this.#viewer = viewer;
  }

  onStart(flow: Flow): void {
    this.#entries.set(flow.id, { flow, messages: new Set(), bytes: 0 });
  }

  onOpen(flow: Flow): void {
    this.#changed(flow, 0);
  }

  onMessage(message: Message, flow: Flow): void {
    this.#entries.get(flow.id)?.messages.add({ ...message, id: ++this.#lastMessage, at: Date.now() });
    this.#changed(flow, sizeOf(message));
  }

  onEnd(flow: Flow): void {
    const parts = [flow.request, flow.response, flow.originalRequest, flow.originalResponse];
    const bodies = new Set(parts.flatMap((part) => part?.body.transfer ?? []));
    this.#changed(
      flow,
      [...bodies].reduce((sum, { size, keep }) => sum + Math.min(size, keep), 0),
    );
  }

  close(): void {
    this.#closed = true;
    this.#news.emit('close');
  }

  async list(text = '~all'): Promise<RecordedFlow[]> {
    const filter = compileFilter(text);
    const found: RecordedFlow[] = [];
    for (const entry of [...this.#entries.values()])
      if (await matches(filter, entry)) found.push(await this.#copy(entry));
    return found;
  }

  async waitFor(text: string, timeout: number, after: number): Promise<RecordedFlow> {
    const filter = compileFilter(text);
    const untested = new Set(this.#entries.values());
    let wake = (): void => {};
    let late = false;
    const onChange = (entry: Entry): void => untested.add(entry) && wake();
    const giveUp = (): void => {
      late = true;
      wake();
    };
    const timer = setTimeout(giveUp, this.#closed ? 0 : timeout);
    this.#news.on('change', onChange).on('close', giveUp);
    try {
      for (;;) {
        for (const entry of [...untested]) {
          untested.delete(entry);
          if (entry.flow.id > after && isReady(entry.flow) && (await matches(filter, entry)))
            return await this.#copy(entry);
        }
        if (late) throw new Error(this.#explain(filter, timeout));
        if (untested.size === 0) await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      clearTimeout(timer);
      this.#news.off('change', onChange).off('close', giveUp);
    }
  }

  #explain(filter: Filter, timeout: number): string {
    const flows = Array.from(this.#entries.values(), ({ flow }) => flow);
    return [
      `No flow matched '${filter.text}' ${this.#closed ? 'before the proxy closed' : `in ${timeout} ms`}.`,
      ...filter.remarks,
      ...(flows.length > 0
        ? ['The nearest:', ...nearestTo(filter, flows).map((line) => `  ${line}`)]
        : ['Nothing came through the proxy. Use proxy.fetch, or give proxy.env to a child process.']),
      ...(this.#dropped > 0 ? [`The oldest ${this.#dropped} flows are no longer kept.`] : []),
    ].join('\n');
  }

  async #copy({ flow, messages }: Entry): Promise<RecordedFlow> {
    const viewer = await this.#viewer();
    const kept = [...messages];
    await Promise.all([viewer.prepareBodies(flow), ...kept.map((each) => viewer.prepareMessage(flow, each))]);
    const more = (kept.length > 0 || isLasting(flow)) && {
      messages: kept.map((each) => messageObject(each, flow, each.at, viewer)),
    };
    return JSON.parse(stringify({ ...detailedObject(flow, viewer), ...more }));
  }

  #changed({ id }: Flow, bytes: number): void {
    const entry = this.#entries.get(id);
    if (!entry) return;
    entry.bytes += bytes;
    this.#bytes += bytes;
    this.#news.emit('change', entry);
    this.#trim(entry);
  }

  #trim(latest: Entry): void {
    const isFull = (): boolean => this.#bytes > MOST.bytes;
    for (const entry of this.#entries.values()) {
      if (!isFull() && this.#entries.size <= MOST.flows) return;
      if (!entry.flow.ended || entry === latest) continue;
      this.#entries.delete(entry.flow.id);
      this.#bytes -= entry.bytes;
      this.#dropped++;
    }
    for (const message of latest.messages) {
      if (!isFull()) return;
      latest.messages.delete(message);
      latest.bytes -= sizeOf(message);
      this.#bytes -= sizeOf(message);
    }
  }
}

/** A stream may never end, so it counts once it is open. */
function isReady(flow: Flow): boolean {
  return flow.ended || (flow.response !== undefined && isLasting(flow));
}

function matches(filter: Filter, { flow, messages }: Entry): Promise<boolean> {
  return filter.matchesWith(flow, () => [...messages]);
}

function sizeOf({ data, original }: Message): number {
  return MESSAGE_BYTES + data.length + (original?.length ?? 0);
}
