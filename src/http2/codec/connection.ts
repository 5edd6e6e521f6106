// One end of an HTTP/2 connection, without I/O: `receive` takes the peer's bytes, and `take` gives ours.
import type { Limits } from '../../base/limits.js';
import { ProtocolError, violation } from './errors.js';
import { FrameReader } from './frame-reader.js';
import {
  checkShape,
  describeFrame,
  describeGoaway,
  FLAG,
  FRAME,
  type Frame,
  type FrameHeader,
  frameText,
  type Goaway,
  isGraceful,
  MAX_31_BITS,
  PREFACE,
  readGoaway,
  readId,
  uint32,
} from './frames.js';
import { Guards } from './guards.js';
import { type Head, type HeadLimits, HeadReader } from './head-reader.js';
import {
  DEFAULT_FRAME_SIZE,
  DEFAULT_WINDOW,
  readSettings,
  SETTING,
  type Setting,
  Settings,
  settingsText,
} from './settings.js';
import type { Breach, Stream } from './stream.js';
import {
  dependsOnItself,
  overflow,
  type Role,
  STREAM_WINDOW,
  type StreamEvents,
  Streams,
} from './streams.js';
import { CONNECTION_WINDOW } from './windows.js';
import { Writer } from './writer.js';

export type Http2Limits = HeadLimits & Pick<Limits, 'streams'>;

export interface ConnectionEvents extends StreamEvents {
  /**
   * A frame that is no part of a message, and may be of interest to the other side: SETTINGS, PING, PRIORITY,
   * GOAWAY, a WINDOW_UPDATE that widens the connection from the start, or one of an extension. A PING is not answered.
   */
  signal(frame: Frame): void;
  /** The peer broke a rule. A GOAWAY is ready to take, and all streams are about to hear of it. */
  failed(error: ProtocolError): void;
}

export class Connection {
  readonly streams: Streams;
  readonly ownSettings = new Settings();
  /** The peer's first that has an error, or else its latest. */
  goaway: Goaway | undefined;
  /** Whether the peer's first SETTINGS have come. */
  greeted = false;
  readonly #role: Role;
  readonly #limits: Http2Limits;
  readonly #events: ConnectionEvents;
  readonly #guards = new Guards();
  readonly #heads: HeadReader;
  readonly #writer: Writer;
  readonly #reader = new FrameReader({
    header: (header) => this.#onHeader(header),
    frame: (frame) => this.#onFrame(frame),
    data: ({ id }, bytes) => this.streams.open.get(id)?.receive(bytes),
    dataEnd: (header) => this.streams.onDataEnd(header),
  });
  #maxFrameSize = DEFAULT_FRAME_SIZE;
  #unacknowledged = 0;

  /** A server is given the bytes that follow the client's `PREFACE`. */
  constructor(role: Role, limits: Http2Limits, events: ConnectionEvents) {
    this.#role = role;
    this.#limits = limits;
    this.#events = events;
    this.#heads = new HeadReader(limits);
    this.#writer = new Writer({
      output: events.output,
      progress: () => this.#guards.progress(),
      finished: (stream, reset) => {
        if (reset) this.streams.ids.markReset(stream.id);
        this.streams.close(stream);
      },
    });
    this.streams = new Streams(role, this.#writer, this.#guards, events);
    this.streams.limit = limits.streams;
  }

  /** Whether our preface is decided. */
  get started(): boolean {
    return this.#writer.started;
  }

  get ended(): boolean {
    return this.#reader.stopped;
  }

  /** Whether the peer has begun a head and not finished it. */
  get inHead(): boolean {
    return this.#heads.open || this.#reader.current?.type === FRAME.HEADERS;
  }

  receive(chunk: Buffer): void {
    if (this.ended) return;
    try {
      this.#guards.read();
      this.#reader.feed(chunk);
      this.#guards.unread(this.#writer.backlog);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.fail(error);
    }
    if (this.streams.windows.mustShrink) this.announce([[SETTING.INITIAL_WINDOW_SIZE, DEFAULT_WINDOW]]);
  }

  /** The next bytes to send, if there are any. */
  take(): Buffer | undefined {
    if (this.#writer.hasStreams) this.start();
    return this.#writer.take();
  }

  /** Begins with settings of our own, unless `announce` has begun with others. */
  start(): void {
    if (this.started) return;
    const own: Setting =
      this.#role === 'server'
        ? [SETTING.MAX_CONCURRENT_STREAMS, this.#limits.streams]
        : [SETTING.ENABLE_PUSH, 0];
    this.announce([own, [SETTING.INITIAL_WINDOW_SIZE, STREAM_WINDOW[this.#role]]]);
    this.streams.windows.widen(CONNECTION_WINDOW - DEFAULT_WINDOW);
  }

  /** Sends these settings, and holds to them. */
  announce(wanted: readonly Setting[]): void {
    const settings = wanted.map(([id, value]): Setting => [id, this.#adopt(id, value)]);
    const frame = frameText(FRAME.SETTINGS, 0, 0, settingsText(settings));
    this.ownSettings.apply(settings);
    this.#unacknowledged++;
    if (this.started) this.#writer.send(frame);
    else this.#writer.start((this.#role === 'client' ? PREFACE : '') + frame);
    for (const stream of this.streams.open) this.streams.windows.topUp(stream);
  }

  /** For a client: opens a stream, with the id `wanted` if that is still free. */
  request(head: Head | undefined, wanted = 0): Stream {
    const { streams } = this;
    const id = Math.max(streams.ids.lastOdd + 2, wanted);
    const stream = streams.create(id);
    const priority = head?.priority?.dependency === id ? { ...head.priority, dependency: 0 } : head?.priority;
    stream.awaitsHead = true;
    // After `Upgrade: h2c`, the first request has gone as HTTP/1.
    if (head) stream.sendHead({ fields: head.fields, ends: head.ends, priority });
    else stream.localEnded = true;
    streams.windows.topUp(stream);
    return stream;
  }

  sendFrame(type: number, flags: number, id: number, payload: string): void {
    const frame = frameText(type, flags, id, payload);
    if (type === FRAME.PING || type === FRAME.GOAWAY) this.#writer.sendAfterStreams(frame);
    else this.#writer.send(frame);
  }

  /** Whether so much of ours is unread that frames from the other side are better left out. */
  get clogged(): boolean {
    return this.#writer.backlog > 512 * 1024;
  }

  /** Unless it is `final`, the streams that are still on their way are taken too. */
  goAway(code: number, text = '', final = true): void {
    const { streams } = this;
    this.start();
    if (final) streams.lastTaken = Math.min(streams.lastTaken, Math.max(streams.ids.lastOdd, 0));
    const lastId = this.#role === 'server' ? streams.lastTaken : 0;
    this.sendFrame(
      FRAME.GOAWAY,
      0,
      0,
      uint32(lastId) + uint32(code) + text.slice(0, this.#writer.maxFrameSize - 8),
    );
  }

  fail(error: ProtocolError): void {
    if (this.ended) return;
    const { current } = this.#reader;
    if (current) error.frame = describeFrame(current);
    else if (this.greeted) error.frame = this.#heads.open ? 'a CONTINUATION frame' : 'its last frame';
    this.goAway(error.code, `midwire: you ${error.deed}`);
    this.#reader.stopped = true;
    this.#events.failed(error);
    this.#breakAll({ kind: 'error', error });
  }

  /** The socket has closed. */
  lose(): void {
    this.#reader.stopped = true;
    this.#breakAll({ kind: 'lost', goaway: this.goaway, unprocessed: false });
  }

  #breakAll(breach: Breach): void {
    for (const stream of this.streams.open) this.streams.close(stream, breach);
  }

  /** The peer may use a larger size as soon as it hears of it, and the old one until then. */
  #adopt(id: number, value: number): number {
    const { decoder } = this.#heads;
    if (id === SETTING.HEADER_TABLE_SIZE) decoder.tableLimit = Math.max(decoder.tableLimit, value);
    if (id === SETTING.MAX_FRAME_SIZE) this.#maxFrameSize = Math.max(this.#maxFrameSize, value);
    if (id === SETTING.MAX_CONCURRENT_STREAMS) this.streams.limit = Math.max(this.streams.limit, value);
    return id === SETTING.INITIAL_WINDOW_SIZE ? this.streams.windows.setInitial(value) : value;
  }

  #onHeader(header: FrameHeader): void {
    const { type, flags, length } = header;
    if (!this.greeted && (type !== FRAME.SETTINGS || flags & FLAG.ACK))
      throw violation('the first frame must be SETTINGS');
    checkShape(header, this.#maxFrameSize);
    this.#heads.check(header);
    if (type === FRAME.DATA) {
      if (length > (flags & FLAG.PADDED ? 256 : 0)) this.#guards.progress();
      else if ((flags & FLAG.END_STREAM) === 0 && (length === 0 || flags & FLAG.PADDED))
        this.#guards.idleFrame();
      this.streams.onDataHeader(header);
    } else if (type !== FRAME.HEADERS && type !== FRAME.RST_STREAM) this.#guards.idleFrame();
  }

  #onFrame(frame: Frame): void {
    const { type, flags, id, payload } = frame;
    if (type === FRAME.HEADERS || type === FRAME.CONTINUATION || type === FRAME.PUSH_PROMISE)
      this.#onHeadFrame(frame);
    else if (type === FRAME.RST_STREAM) this.streams.onReset(frame, payload.readUInt32BE(0));
    else if (type === FRAME.WINDOW_UPDATE && id > 0) this.streams.onWindowUpdate(frame, readId(payload));
    else if (type === FRAME.WINDOW_UPDATE) this.#onWindowUpdate(frame);
    else if (type === FRAME.SETTINGS && flags & FLAG.ACK) this.#onAcknowledged();
    else if (type === FRAME.SETTINGS) this.#onSettings(frame);
    else if (type === FRAME.GOAWAY) this.#onGoaway(frame);
    else if (type === FRAME.PRIORITY && readId(payload) === id) throw dependsOnItself();
    else this.#events.signal(frame);
  }

  #onHeadFrame(frame: Frame): void {
    const head = this.#heads.add(frame);
    if (!head) return;
    this.#guards.bloat(head.bloat);
    this.streams.onHead(frame, head);
  }

  #onWindowUpdate(frame: Frame): void {
    const increment = readId(frame.payload);
    if (increment === 0) throw violation('it adds nothing');
    this.#writer.window += increment;
    if (this.#writer.window > MAX_31_BITS) throw overflow();
    if (this.#writer.hasSentData) this.#events.output();
    else this.#events.signal(frame);
  }

  #onSettings(frame: Frame): void {
    const { streams } = this;
    const settings = readSettings(frame.payload);
    for (const [id, value] of settings) {
      if (id === SETTING.HEADER_TABLE_SIZE) this.#writer.encoder.limitTable(value);
      if (id === SETTING.MAX_FRAME_SIZE) this.#writer.maxFrameSize = value;
    }
    streams.peerSettings.apply(settings);
    streams.setPeerWindow(streams.peerSettings.get(SETTING.INITIAL_WINDOW_SIZE) ?? DEFAULT_WINDOW);
    for (const { facts } of streams.open) facts.settings = streams.peerSettings.text;
    this.greeted = true;
    this.sendFrame(FRAME.SETTINGS, FLAG.ACK, 0, '');
    this.#events.signal(frame);
  }

  #onAcknowledged(): void {
    this.#unacknowledged = Math.max(0, this.#unacknowledged - 1);
    if (this.#unacknowledged === 0)
      this.streams.limit = this.ownSettings.get(SETTING.MAX_CONCURRENT_STREAMS) ?? this.#limits.streams;
  }

  #onGoaway(frame: Frame): void {
    const goaway = readGoaway(frame.payload);
    // Servers follow an error with a plain GOAWAY as they close. The error is the one that explains.
    if (!this.goaway || isGraceful(this.goaway)) this.goaway = goaway;
    for (const { facts } of this.streams.open) facts.goaway = describeGoaway(this.goaway);
    this.#events.signal(frame);
    if (this.#role === 'server') return;
    for (const stream of this.streams.open)
      if (stream.id > goaway.lastId)
        this.streams.close(stream, { kind: 'lost', goaway: this.goaway, unprocessed: true });
  }
}
