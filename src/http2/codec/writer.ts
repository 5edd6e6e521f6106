import { Encoder } from '../hpack/encoder.js';
import { FLAG, FRAME, frameText, headerText, priorityText, uint32 } from './frames.js';
import type { Head } from './head-reader.js';
import { DEFAULT_FRAME_SIZE, DEFAULT_WINDOW } from './settings.js';
import type { Stream } from './stream.js';

interface WriterEvents {
  /** There is something to take. */
  output(): void;
  /** A head or some data has gone. */
  progress(): void;
  /** We have ended or reset this stream. */
  finished(stream: Stream, reset: boolean): void;
}

/** How much is taken at a time. */
const BATCH_BYTES = 128 * 1024;
/** How many batches of the streams' frames may go ahead of a frame that was to follow them. */
const MOST_AHEAD = 4;

/** Turns what streams have queued into frames, a frame of each in turn, as the peer's windows allow. */
export class Writer {
  readonly encoder = new Encoder();
  window = DEFAULT_WINDOW;
  maxFrameSize = DEFAULT_FRAME_SIZE;
  hasSentData = false;
  readonly #events: WriterEvents;
  #started = false;
  #before = '';
  #after = '';
  #ahead = 0;
  readonly #ready: Stream[] = [];
  /** Those that wait for the connection's window. */
  #starved: Stream[] = [];
  #parts: (string | Buffer)[] = [];
  #text = '';
  #size = 0;

  constructor(events: WriterEvents) {
    this.#events = events;
  }

  /** Nothing leaves before the preface. */
  get started(): boolean {
    return this.#started;
  }

  get hasStreams(): boolean {
    return this.#ready.length > 0;
  }

  /** The bytes of the connection's own frames that wait. */
  get backlog(): number {
    return this.#before.length + this.#after.length;
  }

  start(preface: string): void {
    this.#started = true;
    this.#before = preface + this.#before;
    this.#events.output();
  }

  /** Sends a frame ahead of the streams'. */
  send(frame: string): void {
    this.#before += frame;
    this.#events.output();
  }

  /** Sends a frame behind what the streams have queued by the end of this turn. */
  sendAfterStreams(frame: string): void {
    this.#after += frame;
    this.#events.output();
  }

  schedule(stream: Stream): void {
    if (stream.scheduled || stream.closed) return;
    stream.scheduled = true;
    this.#ready.push(stream);
    this.#events.output();
  }

  take(): Buffer | undefined {
    if (!this.#started) return undefined;
    while (this.#size < BATCH_BYTES) {
      // Serving a stream may queue more of these, as when it makes room.
      this.#add(this.#before);
      this.#before = '';
      const stream = (this.window > 0 && this.#starved.shift()) || this.#ready.shift();
      if (!stream) break;
      stream.scheduled = false;
      if (!stream.closed) this.#serve(stream);
    }
    if (this.#after && (this.#size < BATCH_BYTES || ++this.#ahead >= MOST_AHEAD)) {
      this.#add(this.#after);
      this.#after = '';
      this.#ahead = 0;
    }
    return this.#size > 0 ? this.#pack() : undefined;
  }

  #serve(stream: Stream): void {
    const { heads, outbox } = stream;
    stream.heads = undefined;
    for (const head of heads ?? []) {
      if (typeof head === 'string') this.#add(head);
      else this.#addHead(stream, head);
    }
    if (outbox.size > 0) this.#addData(stream);
    if (outbox.size === 0) this.#addEnd(stream);
    else if (stream.sendWindow > 0) this.#requeue(stream);
    stream.sent();
  }

  #requeue(stream: Stream): void {
    stream.scheduled = true;
    if (this.window > 0) this.#ready.push(stream);
    else this.#starved = [...this.#starved.filter(({ closed }) => !closed), stream];
  }

  #addHead(stream: Stream, { fields, ends, priority }: Head): void {
    const payload = (priority ? priorityText(priority) : '') + this.encoder.encode(fields);
    const most = this.maxFrameSize;
    let type: number = FRAME.HEADERS;
    let flags = (ends ? FLAG.END_STREAM : 0) | (priority ? FLAG.PRIORITY : 0);
    let at = 0;
    for (; payload.length - at > most; at += most, type = FRAME.CONTINUATION, flags = 0)
      this.#add(frameText(type, flags, stream.id, payload.slice(at, at + most)));
    this.#add(frameText(type, flags | FLAG.END_HEADERS, stream.id, at > 0 ? payload.slice(at) : payload));
    stream.localEnded ||= ends;
    this.#events.progress();
  }

  #addData(stream: Stream): void {
    const { outbox, ending } = stream;
    const length = Math.min(outbox.size, stream.sendWindow, this.window, DEFAULT_FRAME_SIZE);
    if (length <= 0) return;
    stream.localEnded = length === outbox.size && ending !== undefined && !ending.trailers;
    this.#add(headerText(FRAME.DATA, stream.localEnded ? FLAG.END_STREAM : 0, stream.id, length));
    this.#parts.push(this.#text);
    this.#text = '';
    for (const goal = outbox.size - length; outbox.size > goal; )
      this.#parts.push(outbox.shift(outbox.size - goal));
    this.#size += length;
    this.window -= length;
    stream.sendWindow -= length;
    this.hasSentData = true;
    this.#events.progress();
  }

  #addEnd(stream: Stream): void {
    const { ending, resetting, id } = stream;
    if (ending && !stream.localEnded) {
      if (ending.trailers) this.#addHead(stream, { fields: ending.trailers, ends: true });
      else this.#add(frameText(FRAME.DATA, FLAG.END_STREAM, id));
      stream.localEnded = true;
    }
    if (stream.localEnded && stream.remoteEnded) this.#events.finished(stream, false);
    else if (resetting && (stream.localEnded || !resetting.afterEnd)) {
      this.#add(frameText(FRAME.RST_STREAM, 0, id, uint32(resetting.code)));
      this.#events.finished(stream, true);
    }
  }

  #add(text: string): void {
    this.#text += text;
    this.#size += text.length;
  }

  #pack(): Buffer {
    const bytes = Buffer.allocUnsafe(this.#size);
    let at = 0;
    this.#parts.push(this.#text);
    for (const part of this.#parts) {
      if (typeof part === 'string') bytes.write(part, at, 'latin1');
      else bytes.set(part, at);
      at += part.length;
    }
    this.#parts = [];
    this.#text = '';
    this.#size = 0;
    return bytes;
  }
}
