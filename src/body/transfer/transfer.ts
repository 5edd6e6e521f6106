import { formatSize } from '../../base/limits.js';
import type { Headers } from '../../head/headers.js';
import { TransferReader } from './reader.js';

/** How a body's end is known: by its length, by HTTP/1 chunks, or only when it comes. */
export type Framing = number | 'chunked' | 'open';

/** Some of a body. `wire` is `data` with the HTTP/1 chunk framing that it came in, if any. */
export interface Piece {
  readonly data: Buffer;
  readonly wire: Buffer;
}

export interface Source {
  pause(): void;
  resume(): void;
  /** Called for the first reader and for the first sink, for sources that produce nothing until asked. */
  start?(by: 'reader' | 'sink'): void;
  /** Called when the transfer has ended or failed. */
  stop?(): void;
}

export interface Sink {
  /** Returns false to ask for a pause, which `Transfer.drained` ends. */
  write(piece: Piece): boolean;
  end(trailers: Headers | undefined): void;
  abort(error: unknown): void;
}

/** How far the source may run ahead of whoever takes the bytes. */
const HIGH_WATER = 64 * 1024;
/** Roughly what a piece costs besides its bytes, so that a drip of tiny ones cannot outgrow a limit. */
const PIECE_OVERHEAD = 128;
/** A source overshoots its pause, so a smaller limit than this would fail readers that keep up. */
const LEAST_READ_LIMIT = 1024 * 1024;

/**
 * The bytes of one body on their way from a source to a sink, with backpressure. It is not a Node
 * stream because one is made for every message, and because it must serve readers beside the sink
 * and replay for a retry.
 */
export class Transfer {
  readonly framing: Framing;
  /** Content bytes so far, still compressed, without chunk framing. */
  size = 0;
  state: 'open' | 'done' | 'failed' = 'open';
  trailers: Headers | undefined;
  error: unknown;
  /** How many bytes stay in memory after they were sent on. */
  keep = 0;
  /** Whether everything so far is still in memory, rather than only its start. */
  whole = true;
  /** Whether it is the content itself, as in a HAR, whatever coding and length its head names. */
  decoded = false;
  /** Called once, when the last byte has arrived or never will. */
  onSettled: (() => void) | undefined;
  /** The flow that is going to send it, if that is decided. Others can only read along. */
  owner: object | undefined;
  /** The unfinished body that a plugin replaced with this one. */
  replaces: Transfer | undefined;
  /** Whether an iterable is to be sent in its place. It is then left to its readers rather than fail them. */
  superseded = false;

  #source: Source | undefined;
  #pieces: Piece[] = [];
  #held = 0;
  #taps: ((data: Buffer) => void)[] | undefined;
  #sink: Sink | undefined;
  #sinkFull = false;
  /** Set once no first sink needs to be waited for. Until then nothing is let go. */
  #released = false;
  /** Whether there will be no sink, and the readers set the pace in its place. */
  #leftToReaders = false;
  #startedBySink = false;
  #startedByReader = false;
  #paused = false;
  #readers: TransferReader[] | undefined;
  #readLimit = 0;

  constructor(framing: Framing, source?: Source) {
    this.framing = framing;
    this.#source = source;
  }

  /** With trailers it declares no length unless told to, since HTTP/1 has a place for them only after chunks. */
  static of(bytes: Buffer, trailers?: Headers, length?: number): Transfer {
    const transfer = new Transfer(length ?? (trailers?.fields.length ? 'open' : bytes.length));
    transfer.keep = bytes.length;
    if (bytes.length > 0) transfer.push(bytes);
    transfer.finish(trailers);
    return transfer;
  }

  /** Whether its source has been asked to wait. */
  get paused(): boolean {
    return this.#paused;
  }

  push(data: Buffer, wire: Buffer = data): void {
    if (this.state !== 'open') return;
    const piece = { data, wire };
    this.size += data.length;
    if (this.#taps) for (const tap of this.#taps) tap(data);
    if (this.whole) {
      this.#pieces.push(piece);
      this.#held += wire.length;
      this.#trim();
    }
    if (this.#readers) this.#feedReaders(this.#readers, data);
    if (this.#sink && !this.#sink.write(piece)) this.#sinkFull = true;
    this.#regulate();
  }

  finish(trailers?: Headers): void {
    if (this.state !== 'open') return;
    this.trailers = trailers;
    this.state = 'done';
    this.#settle();
  }

  fail(error: unknown): void {
    if (this.state !== 'open') return;
    this.error = error;
    this.state = 'failed';
    this.#settle();
  }

  /** Sends the body to `sink` from its start, in place of an earlier sink. */
  pipe(sink: Sink): void {
    if (!this.whole) {
      sink.abort(this.#streamedPast());
      return;
    }
    this.#sink = sink;
    this.#sinkFull = false;
    for (const piece of this.#pieces) if (!sink.write(piece)) this.#sinkFull = true;
    this.#released = true;
    this.#trim();
    if (!this.#startedBySink) this.#source?.start?.('sink');
    this.#startedBySink = true;
    if (this.state === 'open') this.#regulate();
    else this.#closeSink();
  }

  /** Shows each further piece of content to `tap` as it arrives. Unlike a reader, it has no say in the pace. */
  tap(tap: (data: Buffer) => void): void {
    if (this.state === 'open') this.#taps = this.#taps ? [...this.#taps, tap] : [tap];
  }

  /** The sink has room again. */
  drained(): void {
    this.#sinkFull = false;
    this.#regulate();
  }

  /** Takes a sink away that can accept no more. The source is then held, or let go if `release` follows. */
  unpipe(sink: Sink): void {
    if (this.#sink !== sink) return;
    this.#sink = undefined;
    this.#released = !this.whole;
    this.#regulate();
  }

  /** No further sink will come: lets the rest flow to the readers, or to nobody. */
  release(): void {
    this.#leftToReaders = false;
    this.#letGo();
  }

  /** No sink will come, but a reader may: holds the body until one does, then goes at its pace. */
  leaveToReaders(): void {
    if (this.#released) return;
    this.#leftToReaders = true;
    if (this.#readers?.some((reader) => !reader.closed)) this.#letGo();
  }

  /** Asks for the bytes as a reader does, should the source be waiting for a 100 Continue. */
  invite(): void {
    if (this.#startedByReader || this.state !== 'open') return;
    this.#startedByReader = true;
    this.#source?.start?.('reader');
  }

  /** Reads from the start, and throws rather than hold more than `limit` bytes. */
  read(limit: number): TransferReader {
    if (!this.whole) throw this.#streamedPast();
    const reader = new TransferReader(() => this.#regulate());
    for (const { data } of this.#pieces) reader.push(data);
    this.#readers = [...(this.#readers ?? []), reader];
    this.#readLimit = limit;
    if (this.state !== 'open') this.#closeReaders();
    else if (this.#leftToReaders) this.#letGo();
    this.invite();
    return reader;
  }

  /** What is in memory of the body: all of it so far if `whole`, else its start. */
  kept(): Buffer {
    const [first, second] = this.#pieces;
    return first && !second ? first.data : Buffer.concat(this.#pieces.map((piece) => piece.data));
  }

  #streamedPast(): Error {
    return new Error(
      `This body has already streamed past, and only ${formatSize(this.keep)} of it was kept. ` +
        'Read it before it is sent on, or raise the limit kept-bytes.',
    );
  }

  #letGo(): void {
    this.#released = true;
    this.#trim();
    this.#regulate();
  }

  #feedReaders(readers: TransferReader[], data: Buffer): void {
    const limit = Math.max(this.#readLimit, LEAST_READ_LIMIT);
    // Endless chunk extensions or tiny pieces fill memory too, with hardly any content.
    const held = Math.max(this.size, (this.#held + this.#pieces.length * PIECE_OVERHEAD) / 4);
    if (held > limit && this.superseded) this.leaveToReaders();
    for (const reader of readers) {
      if (reader.closed) continue;
      if ((this.#released ? reader.lag : held) > limit)
        reader.close({ error: new OverLimit(this.#readLimit) });
      else reader.push(data);
    }
  }

  #trim(): void {
    if (!this.#released || !this.whole) return;
    const overhead = Math.max(0, this.#pieces.length * PIECE_OVERHEAD - HIGH_WATER);
    if (this.#held <= this.keep && overhead <= this.keep) return;
    const length = Math.min(this.keep, this.size);
    const start =
      length > 0
        ? Buffer.concat(
            this.#pieces.map((piece) => piece.data),
            length,
          )
        : undefined;
    this.#pieces = start ? [{ data: start, wire: start }] : [];
    this.whole = false;
  }

  #regulate(): void {
    const pause = this.state === 'open' && this.#isFull();
    if (pause === this.#paused) return;
    this.#paused = pause;
    if (pause) this.#source?.pause();
    else this.#source?.resume();
  }

  #isFull(): boolean {
    if (this.#sink) return this.#sinkFull;
    if (this.#readers?.some((reader) => reader.waiting)) return false;
    if (!this.#released) return this.#held > HIGH_WATER;
    if (!this.#leftToReaders) return false;
    return this.#readers?.some((reader) => !reader.closed && reader.lag > HIGH_WATER) ?? false;
  }

  #settle(): void {
    this.#regulate();
    this.#closeReaders();
    this.#closeSink();
    this.#source?.stop?.();
    // A WebSocket keeps its handshake for long, and should not keep the parsers with it.
    this.#source = undefined;
    this.onSettled?.();
  }

  #closeReaders(): void {
    if (!this.#readers) return;
    // A body that was read before it was sent stays available, for a retry and for later plugins.
    if (!this.#released) this.keep = Math.max(this.keep, this.#readLimit);
    for (const reader of this.#readers) reader.close(this.state === 'done' ? 'done' : { error: this.error });
  }

  #closeSink(): void {
    const sink = this.#sink;
    this.#sink = undefined;
    if (this.state === 'done') sink?.end(this.trailers);
    else sink?.abort(this.error);
  }
}

export class OverLimit extends RangeError {
  constructor(limit: number) {
    super(`The content is larger than ${formatSize(limit)}, the limit decoded-bytes.`);
  }
}
