import type { Http2Facts } from '../../flow/http2-facts.js';
import type { Field } from '../../head/headers.js';
import { ChunkQueue } from './chunk-queue.js';
import type { ProtocolError } from './errors.js';
import { frameText, type Goaway } from './frames.js';
import type { Head, ReceivedHead } from './head-reader.js';

/** Why a stream ended before both ends had finished. */
export type Breach =
  | { readonly kind: 'reset'; readonly code: number }
  | { readonly kind: 'error'; readonly error: ProtocolError }
  /** The connection is gone, or with `unprocessed`, its GOAWAY left this stream out. */
  | { readonly kind: 'lost'; readonly goaway: Goaway | undefined; readonly unprocessed: boolean };

export interface StreamHandler {
  /** For a stream that we opened: an interim or the final head. It sets `awaitsHead`. */
  onHead?(head: ReceivedHead): void;
  onPush?(head: ReceivedHead): void;
  onData(bytes: Buffer): void;
  onEnd(trailers: readonly Field[] | undefined): void;
  onBreach(breach: Breach): void;
  /** There is room again, after `write` gave false. */
  onDrain(): void;
}

export interface StreamOwner {
  /** It has something to send. */
  schedule(stream: Stream): void;
  /** It holds this many more bytes, or fewer, or has resumed. */
  held(stream: Stream, change: number): void;
}

/** How much may wait to be sent on one stream before its writer should pause. */
const HIGH_WATER = 48 * 1024;
/** Interim responses and frames of extensions that may wait. Only a peer that does not read lets more pile up. */
const MOST_HEADS = 64;

/** One stream: what has arrived and is held, and what waits to be sent. */
export class Stream {
  readonly id: number;
  readonly facts: Http2Facts;
  handler: StreamHandler | undefined;
  /** The stream that carries the same exchange on the connection to the other side. */
  twin: Stream | undefined;
  awaitsHead = false;
  remoteEnded = false;
  localEnded = false;
  /** Whether the connection is done with it. It may still hold what arrived. */
  closed = false;
  /** The code of the peer's reset. */
  resetBy: number | undefined;
  paused = false;
  sendWindow = 0;
  receiveWindow = 0;
  /** What `receiveWindow` was last raised to. */
  granted = 0;
  /** Whether the writer has it in one of its queues. */
  scheduled = false;
  /** What waits to be sent, in this order. A string is a whole frame. */
  heads: (Head | string)[] | undefined;
  readonly outbox = new ChunkQueue();
  ending: { readonly trailers: readonly Field[] | undefined } | undefined;
  resetting: { readonly code: number; readonly afterEnd: boolean } | undefined;
  readonly #owner: StreamOwner;
  #inbox: ChunkQueue | undefined;
  #end: { readonly trailers: readonly Field[] | undefined } | undefined;
  #delivering = false;
  #needsDrain = false;

  constructor(id: number, settings: string, owner: StreamOwner) {
    this.id = id;
    this.facts = { stream: id, settings, reset: undefined, goaway: undefined };
    this.#owner = owner;
  }

  get congested(): boolean {
    return this.outbox.size > HIGH_WATER;
  }

  sendHead(head: Head): void {
    this.#queue(head);
  }

  /** For what may be lost without harm to the message: an interim response, or a frame of an extension. */
  sendAside(item: Head | string): void {
    if ((this.heads?.length ?? 0) < MOST_HEADS) this.#queue(item);
  }

  sendFrame(type: number, flags: number, payload: string): void {
    this.sendAside(frameText(type, flags, this.id, payload));
  }

  /** Gives false to ask for a pause until `onDrain`. */
  write(bytes: Buffer): boolean {
    if (this.closed || this.resetting?.afterEnd === false) return true;
    this.outbox.push(bytes);
    this.#owner.schedule(this);
    this.#needsDrain = this.congested;
    return !this.#needsDrain;
  }

  end(trailers?: readonly Field[]): void {
    if (this.resetting?.afterEnd === false) return;
    this.ending = { trailers };
    this.#owner.schedule(this);
  }

  /** Resets it behind what was written, and hears no more of it. With `afterEnd`, that waits for `end`. */
  reset(code: number, afterEnd = false): void {
    if (this.resetting?.afterEnd !== false) this.resetting = { code, afterEnd };
    if (!afterEnd) this.detach();
    this.#owner.schedule(this);
  }

  /** Gives up on what waits for the peer's window, so that a reset can go. */
  dropUnsent(): void {
    if (this.outbox.size > 0) this.ending = undefined;
    this.outbox.clear();
    this.scheduled = false;
    this.#owner.schedule(this);
  }

  /** Lets go of the handler, and of what it had yet to take. */
  detach(): void {
    this.handler = undefined;
    this.resume();
  }

  /** What arrives is then held, and the peer gets no more window. */
  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    this.#deliver(false);
    this.#owner.held(this, 0);
  }

  /** For the writer, after it took from `outbox`. */
  sent(): void {
    if (!this.#needsDrain || this.outbox.size > HIGH_WATER / 2) return;
    this.#needsDrain = false;
    this.handler?.onDrain();
  }

  receive(bytes: Buffer): void {
    if (!this.paused && !this.#inbox?.size) {
      this.handler?.onData(bytes);
      return;
    }
    this.#inbox ??= new ChunkQueue();
    // A small slice would keep all that was read with it.
    this.#inbox.push(bytes.length * 4 < bytes.buffer.byteLength ? Buffer.from(bytes) : bytes);
    this.#owner.held(this, bytes.length);
  }

  receiveEnd(trailers: readonly Field[] | undefined): void {
    this.#end = { trailers };
    this.#deliver(false);
  }

  /** What had arrived is delivered first, unless it is a whole message, which can take its time. */
  breach(breach: Breach): void {
    if (!this.remoteEnded) this.#deliver(true);
    this.handler?.onBreach(breach);
  }

  #queue(item: Head | string): void {
    if (this.closed || this.resetting?.afterEnd === false) return;
    if (this.heads) this.heads.push(item);
    else this.heads = [item];
    this.#owner.schedule(this);
  }

  #deliver(all: boolean): void {
    if (this.#delivering) return;
    this.#delivering = true;
    while (this.#inbox?.size && (all || !this.paused)) {
      const bytes = this.#inbox.shift();
      this.handler?.onData(bytes);
      this.#owner.held(this, -bytes.length);
    }
    this.#delivering = false;
    const end = this.#end;
    if (!end || this.paused) return;
    this.#end = undefined;
    this.handler?.onEnd(end.trailers);
  }
}
