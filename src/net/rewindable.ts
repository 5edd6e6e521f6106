import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { ByteQueue, EMPTY } from './byte-queue.js';
import { PacedSocket, type Pacer } from './paced.js';
import { ignore } from './sockets.js';

interface Consumer {
  data(chunk: Buffer): void;
  /** The peer has sent its last byte. It may still be reading. */
  end(): void;
  close(error: Error | undefined): void;
}

/** How much is read while nobody consumes, and how much may wait to be written before a writer should pause. */
const HIGH_WATER = 128 * 1024;
/** How much may wait for the end of a turn of the event loop. */
const GATHER_BYTES = 16 * 1024;
/** How long a peer may keep sending after we have finished, before the socket is closed on it. */
const LINGER_MS = 5000;
/** A reset discards what the peer has not read yet, so it follows the last bytes at a distance. */
const RESET_DELAY_MS = 50;

/**
 * A socket whose bytes can be looked at and put back. It passes from sniffer to parser to relay,
 * and each new consumer is told everything it has missed, the end and the close included.
 */
export class Rewindable {
  /** It gives way to a stand-in when pacing begins. */
  socket: Duplex;
  /** The TCP socket under `socket`, which differs from it for TLS and when paced. */
  readonly tcp: Socket;
  /** Says when to begin pacing. Missing once that has begun, and on an origin's side. */
  pacer: Pacer | undefined;
  ended = false;
  closed = false;
  error: Error | undefined;
  readonly #queue = new ByteQueue();
  #consumer: Consumer | undefined;
  #watcher: (() => void) | undefined;
  #onDrain: (() => void) | undefined;
  #surrendered = false;

  constructor(socket: Duplex, tcp: Duplex = socket) {
    if (!(tcp instanceof Socket)) throw new TypeError('A stream needs the TCP socket under it');
    this.socket = socket;
    this.tcp = tcp;
    this.#listen();
  }

  /** The bytes that have arrived and that nobody has consumed. */
  get peeked(): Buffer {
    return this.#queue.bytes;
  }

  /** Whether nothing more will arrive. */
  get exhausted(): boolean {
    return this.ended || this.closed;
  }

  /** Whether the system has torn the connection down, which Node does not always notice. */
  get severed(): boolean {
    // Such a socket has no peer. `remoteAddress` would say so too, but it remembers its first answer.
    const handle: { getpeername?(into: object): number } | null = Reflect.get(this.tcp, '_handle');
    return (handle?.getpeername?.({}) ?? 0) < 0;
  }

  /** Whether a writer should wait for `whenDrained`. */
  get full(): boolean {
    return this.socket.writableLength > HIGH_WATER;
  }

  /** Paces the connection from its next bytes on, as soon as `pacer` has a pace. */
  followPace(pacer: Pacer | undefined): void {
    this.pacer = pacer;
    this.#beginPacing();
  }

  /** Calls `watcher` whenever `peeked`, `ended` or `closed` changes, and consumes nothing. */
  watch(watcher: (() => void) | undefined): void {
    this.#watcher = watcher;
    if (watcher) this.socket.resume();
  }

  /** Uses up the first of the peeked bytes. */
  skip(count: number): void {
    this.#queue.take(count);
  }

  consume(consumer: Consumer): void {
    this.#watcher = undefined;
    this.#consumer = consumer;
    this.socket.resume();
    if (this.#queue.length > 0) consumer.data(this.#queue.take());
    if (this.ended && this.#consumer === consumer) consumer.end();
    if (this.closed && this.#consumer === consumer) consumer.close(this.error);
  }

  /** Takes the consumer away and puts back the bytes that it did not use. */
  rewind(unused: Buffer): void {
    this.#consumer = undefined;
    this.#onDrain = undefined;
    this.#queue.append(unused);
  }

  /** Gives up the socket, with the peeked bytes back in it, to Node's TLS or HTTP. It hears no more of it. */
  surrender(): Duplex {
    this.#watcher = undefined;
    this.#surrendered = true;
    this.#stopListening();
    this.socket.pause().on('error', ignore);
    if (this.#queue.length > 0 && !this.exhausted) this.socket.unshift(this.#queue.take());
    return this.socket;
  }

  /** Writes, unless the socket is past that: the consumer's `close` is the one report of failure. */
  write(bytes: Buffer): void {
    this.#beginPacing();
    if (this.socket.writable && bytes.length > 0) this.socket.write(bytes);
  }

  /**
   * Like `write`, but small writes wait for the end of the event loop's turn. A burst then takes one system
   * call, and calls made in a row cost much less than between parsing. `done` is called once the bytes have
   * left, or never will.
   */
  gather(bytes: Buffer, done?: () => void): void {
    this.#beginPacing();
    const { socket } = this;
    if (!socket.writable || bytes.length === 0) {
      done?.();
      return;
    }
    if (socket.writableCorked === 0 && bytes.length < GATHER_BYTES) {
      socket.cork();
      setImmediate(uncork, socket);
    }
    socket.write(bytes, done);
    if (socket.writableLength >= GATHER_BYTES) socket.uncork();
  }

  /** Calls back once, in place of an earlier caller. There is one writer at a time. */
  whenDrained(callback: () => void): void {
    this.#onDrain = callback;
  }

  /** Closes after what was written. It keeps reading meanwhile: unread bytes would turn the close into a reset. */
  finish(): void {
    // Once TLS has taken the socket over, it can no longer be read or ended by itself.
    if (this.#surrendered) this.destroy();
    this.consume({ data() {}, end() {}, close() {} });
    this.socket.end(() => this.closeSoon());
  }

  /** Gives the peer a while to close its side, and then closes regardless. */
  closeSoon(): void {
    this.#after(LINGER_MS, () => this.destroy());
  }

  /** Resets the connection after what was written, so that the peer cannot take it for a tidy end. */
  breakOff(): void {
    this.consume({ data() {}, end() {}, close() {} });
    const reset = (): void => {
      if (this.tcp.writableEnded) this.tcp.destroy();
      else if (!this.tcp.destroyed) this.tcp.resetAndDestroy();
      this.socket.destroy();
    };
    if (this.socket.writable) this.socket.write(EMPTY, () => this.#after(RESET_DELAY_MS, reset));
    else this.finish();
  }

  /**
   * Gives an error if the end was really a reset, which Node 20 reports as an ordinary end if it arrives together
   * with data. After our own half-close the two cannot be told apart.
   */
  confirmEnd(): Error | undefined {
    const error = this.socket.writable && this.severed ? new Error('read ECONNRESET') : undefined;
    if (error) this.socket.destroy(error);
    return error;
  }

  destroy(): void {
    // What was gathered counts as written.
    this.socket.uncork();
    this.socket.destroy();
  }

  #listen(): void {
    this.socket.on('data', this.#onData).on('end', this.#onEnd).on('drain', this.#onDrained);
    this.socket.on('error', this.#onError).on('close', this.#onClose);
  }

  #stopListening(): void {
    this.socket.uncork();
    this.socket.off('data', this.#onData).off('end', this.#onEnd).off('drain', this.#onDrained);
    this.socket.off('error', this.#onError).off('close', this.#onClose);
  }

  /** Says whether it began just now. `arrived` is a chunk that the socket has given, and that is to be paced too. */
  #beginPacing(arrived?: Buffer): boolean {
    const { socket } = this;
    const pace = this.pacer?.pace;
    // A writer that waits for this socket to drain would not hear of it afterwards.
    if (!pace || this.#surrendered || this.ended || !socket.writable || socket.writableNeedDrain)
      return false;
    const paused = socket.isPaused();
    this.pacer = undefined;
    this.#stopListening();
    this.socket = new PacedSocket(socket, pace, arrived);
    this.#listen();
    if (paused) this.socket.pause();
    return true;
  }

  #after(ms: number, action: () => void): void {
    if (this.socket.destroyed) return;
    const timer = setTimeout(action, ms);
    this.socket.once('close', () => clearTimeout(timer));
  }

  readonly #onData = (chunk: Buffer): void => {
    if (this.#beginPacing(chunk)) return;
    if (this.#consumer) {
      this.#consumer.data(chunk);
      return;
    }
    this.#queue.append(chunk);
    if (this.#watcher) this.#watcher();
    else if (this.#queue.length > HIGH_WATER) this.socket.pause();
  };

  readonly #onEnd = (): void => {
    this.ended = true;
    if (this.#consumer) this.#consumer.end();
    else this.#watcher?.();
  };

  readonly #onError = (error: Error): void => {
    this.error ??= error;
  };

  readonly #onClose = (): void => {
    this.closed = true;
    if (this.#consumer) this.#consumer.close(this.error);
    else this.#watcher?.();
  };

  readonly #onDrained = (): void => {
    const onDrain = this.#onDrain;
    this.#onDrain = undefined;
    onDrain?.();
  };
}

function uncork(socket: Duplex): void {
  socket.uncork();
}
