// The states of a connection's streams (RFC 9113 §5.1), and what each frame on a stream does to them.
import { Roster } from '../../base/roster.js';
import { CODE, codeName, ProtocolError, violation } from './errors.js';
import { describeFrame, FLAG, FRAME, type FrameHeader, frameText, MAX_31_BITS, uint32 } from './frames.js';
import type { Guards } from './guards.js';
import type { ReceivedHead } from './head-reader.js';
import { DEFAULT_WINDOW, Settings } from './settings.js';
import { type Breach, Stream, type StreamOwner } from './stream.js';
import { StreamIds } from './stream-ids.js';
import { Windows } from './windows.js';
import type { Writer } from './writer.js';

export type Role = 'client' | 'server';

export interface StreamEvents {
  /** For a server: a client has opened this stream. */
  opened(stream: Stream, head: ReceivedHead): void;
  /** A stream no longer counts against the limit. */
  closed(stream: Stream): void;
  /** There is something to take, or less is held. */
  output(): void;
}

/** What a stream that is being read may have under way. Origins get more, since they may be far away. */
export const STREAM_WINDOW: Readonly<Record<Role, number>> = { server: 256 * 1024, client: 1024 * 1024 };

export class Streams implements StreamOwner {
  readonly open = new Roster<Stream>();
  readonly ids = new StreamIds();
  readonly peerSettings = new Settings();
  readonly windows: Windows;
  /** How many a client may have open, and the highest id that we still take. */
  limit = Number.POSITIVE_INFINITY;
  lastTaken = MAX_31_BITS;
  readonly #role: Role;
  readonly #writer: Writer;
  readonly #guards: Guards;
  readonly #events: StreamEvents;
  #peerWindow = DEFAULT_WINDOW;

  constructor(role: Role, writer: Writer, guards: Guards, events: StreamEvents) {
    this.#role = role;
    this.#writer = writer;
    this.#guards = guards;
    this.#events = events;
    this.windows = new Windows(writer, this.open, STREAM_WINDOW[role]);
  }

  create(id: number): Stream {
    const stream = new Stream(id, this.peerSettings.text, this);
    stream.sendWindow = this.#peerWindow;
    stream.receiveWindow = stream.granted = this.windows.initial;
    this.ids.open(id);
    this.open.add(id, stream);
    return stream;
  }

  schedule(stream: Stream): void {
    this.#writer.schedule(stream);
  }

  held(stream: Stream, change: number): void {
    this.windows.held += change;
    if (change < 0) this.#events.output();
    if (change === 0) this.windows.topUp(stream);
  }

  close(stream: Stream, breach?: Breach): void {
    if (stream.closed) return;
    stream.closed = true;
    stream.heads = undefined;
    stream.outbox.clear();
    this.open.remove(stream.id);
    if (breach) stream.breach(breach);
    this.#events.closed(stream);
  }

  onHead(header: FrameHeader, head: ReceivedHead): void {
    const stream = this.open.get(header.id);
    if (head.promised !== undefined) this.#declinePush(stream, head, head.promised);
    else if (stream) this.#onLaterHead(stream, header, head);
    else if (this.#role === 'server') this.#onRequest(header, head);
    else this.#find(header);
  }

  onDataHeader(header: FrameHeader): void {
    const { id, length } = header;
    const stream = this.#find(header);
    const fits = this.windows.spend(stream, length);
    if (!stream) {
      if (this.#role === 'server' && !this.ids.wasReset(id)) this.#refuse(id, CODE.STREAM_CLOSED);
    } else if (stream.remoteEnded) this.fail(stream, header, alreadyEnded());
    else if (stream.awaitsHead) this.fail(stream, header, violation('it came before the head'));
    else if (!fits)
      this.fail(stream, header, new ProtocolError(CODE.FLOW_CONTROL_ERROR, 'it is past the window'));
  }

  onDataEnd({ id, flags }: FrameHeader): void {
    const stream = this.open.get(id);
    if (stream && flags & FLAG.END_STREAM) this.#onEnd(stream, undefined);
    else if (stream) this.windows.topUp(stream);
  }

  onReset(header: FrameHeader, code: number): void {
    const stream = this.#find(header);
    if (!stream) {
      this.#guards.idleFrame();
      return;
    }
    stream.resetBy = code;
    stream.facts.reset = codeName(code);
    this.close(stream, { kind: 'reset', code });
  }

  onWindowUpdate(header: FrameHeader, increment: number): void {
    const stream = this.#find(header);
    if (!stream) return;
    stream.sendWindow += increment;
    if (increment === 0) this.fail(stream, header, violation('it adds nothing'));
    else if (stream.sendWindow > MAX_31_BITS) this.fail(stream, header, overflow());
    else if (stream.outbox.size > 0) this.schedule(stream);
  }

  /** @throws ProtocolError */
  setPeerWindow(size: number): void {
    for (const stream of this.open) {
      stream.sendWindow += size - this.#peerWindow;
      if (stream.sendWindow > MAX_31_BITS) throw overflow();
      if (stream.outbox.size > 0) this.schedule(stream);
    }
    this.#peerWindow = size;
  }

  /** Resets a stream for the peer's fault in a frame. */
  fail(stream: Stream, header: FrameHeader, error: ProtocolError): void {
    error.frame = describeFrame(header);
    this.close(stream, { kind: 'error', error });
    this.#refuse(stream.id, error.code);
  }

  #onRequest(header: FrameHeader, head: ReceivedHead): void {
    const { id } = header;
    if (id % 2 === 0 || !this.ids.isIdle(id)) {
      if (!this.ids.wasReset(id)) throw this.ids.errorFor(id);
      this.#guards.idleFrame();
    } else if (id > this.lastTaken || this.open.size >= this.limit) {
      this.ids.open(id);
      this.#refuse(id, CODE.REFUSED_STREAM, `streams past the limit of ${this.limit}`);
    } else {
      const stream = this.create(id);
      stream.remoteEnded = head.ends;
      this.#guards.progress();
      this.#events.opened(stream, head);
      if (head.priority?.dependency === id) this.fail(stream, header, dependsOnItself());
      else this.windows.topUp(stream);
    }
  }

  #onLaterHead(stream: Stream, header: FrameHeader, head: ReceivedHead): void {
    if (stream.remoteEnded) this.fail(stream, header, alreadyEnded());
    else if (stream.awaitsHead) this.#onResponse(stream, head);
    else if (!head.ends) this.fail(stream, header, violation('trailers must end their stream'));
    else if (head.excess)
      this.fail(stream, header, new ProtocolError(CODE.ENHANCE_YOUR_CALM, `its trailers are ${head.excess}`));
    else this.#onEnd(stream, head.fields);
  }

  #onResponse(stream: Stream, head: ReceivedHead): void {
    stream.remoteEnded = head.ends;
    if (stream.handler?.onHead) stream.handler.onHead(head);
    else stream.awaitsHead = false;
    if (stream.awaitsHead) this.#guards.idleFrame();
    if (head.ends && stream.localEnded) this.close(stream);
  }

  #onEnd(stream: Stream, trailers: ReceivedHead['fields'] | undefined): void {
    stream.remoteEnded = true;
    if (stream.localEnded) this.close(stream);
    stream.receiveEnd(trailers);
  }

  #declinePush(parent: Stream | undefined, head: ReceivedHead, id: number): void {
    if (this.#role === 'server') throw violation('only a server can push');
    if (id % 2 === 1 || !this.ids.isIdle(id)) throw violation(`it cannot promise stream ${id}`);
    this.ids.lastEven = id;
    this.#refuse(id, CODE.CANCEL);
    parent?.handler?.onPush?.(head);
  }

  #refuse(id: number, code: number, what?: string): void {
    this.ids.markReset(id);
    this.#writer.send(frameText(FRAME.RST_STREAM, 0, id, uint32(code)));
    this.#guards.refusal(what);
  }

  /** Gives nothing if it has closed. @throws ProtocolError */
  #find({ id }: FrameHeader): Stream | undefined {
    const stream = this.open.get(id);
    if (!stream && this.ids.isIdle(id)) throw violation('that stream has not been opened');
    return stream;
  }
}

export function overflow(): ProtocolError {
  return new ProtocolError(CODE.FLOW_CONTROL_ERROR, 'it makes a window of more than 31 bits');
}

export function dependsOnItself(): ProtocolError {
  return violation('a stream cannot depend on itself');
}

function alreadyEnded(): ProtocolError {
  return new ProtocolError(CODE.STREAM_CLOSED, 'that stream had ended');
}
