import { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { Side } from '../flow/message.js';
import { unreadChunks } from './sockets.js';

/** Later bytes wait until it resolves. It gives the milliseconds that these bytes are then under way. */
export type Pace = (from: Side, size: number) => Promise<number>;

/** Has a pace for as long as connections are to be paced. */
export interface Pacer {
  readonly pace: Pace | undefined;
}

/** Small, so that connections take turns and a slow download still trickles. */
const SLICE = 4096;
const MOST_UNDER_WAY = 4 * 1024 * 1024;

/** One direction of a paced connection. */
class DelayLine {
  readonly #pace: (size: number) => Promise<number>;
  readonly #deliver: (bytes: Buffer) => Promise<void>;
  readonly #closed: () => boolean;
  #underWay = 0;
  /** Resolves once all that was sent so far is delivered. */
  flushed: Promise<void> = Promise.resolve();

  constructor(
    pace: (size: number) => Promise<number>,
    deliver: (bytes: Buffer) => Promise<void>,
    closed: () => boolean,
  ) {
    this.#pace = pace;
    this.#deliver = deliver;
    this.#closed = closed;
  }

  async send(chunk: Buffer): Promise<void> {
    // An empty write is how a writer asks whether the earlier ones have left.
    if (chunk.length === 0) await this.flushed;
    for (let at = 0; at < chunk.length && !this.#closed(); at += SLICE) {
      if (this.#underWay > MOST_UNDER_WAY) await this.flushed;
      const slice = chunk.subarray(at, at + SLICE);
      const delay = await this.#pace(slice.length);
      const due = performance.now() + delay;
      this.#underWay += slice.length;
      this.flushed = this.flushed.then(() => this.#arrive(slice, due));
    }
  }

  async #arrive(slice: Buffer, due: number): Promise<void> {
    const left = Math.ceil(due - performance.now());
    if (left > 0 && !this.#closed()) await new Promise((resolve) => setTimeout(resolve, left).unref());
    if (!this.#closed()) await this.#deliver(slice);
    this.#underWay -= slice.length;
  }
}

/** Stands in for a client's socket, and lets the same bytes through when `pace` allows. */
export class PacedSocket extends Duplex {
  readonly #socket: Duplex;
  readonly #up: DelayLine;
  readonly #down: DelayLine;
  /** Resolves once all that the client has sent so far is under way. */
  #sending = Promise.resolve();
  #broken = false;
  #onRoom: (() => void) | undefined;

  /** `arrived` is a chunk that was taken from the socket already. */
  constructor(socket: Duplex, pace: Pace, arrived?: Buffer) {
    super({ allowHalfOpen: true });
    const closed = (): boolean => this.destroyed;
    this.#up = new DelayLine(
      (size) => pace('client', size),
      (bytes) => this.#toReader(bytes),
      closed,
    );
    this.#down = new DelayLine(
      (size) => pace('server', size),
      (bytes) => this.#toClient(bytes),
      closed,
    );
    this.#socket = socket;
    const take = (chunk: Buffer): void => {
      socket.pause();
      this.#sending = this.#up.send(chunk).then(
        () => void socket.resume(),
        (error) => void this.destroy(error),
      );
    };
    socket.on('data', take).resume();
    if (arrived) take(arrived);
    socket.on('end', () => void this.#arrived().then(() => this.push(null)));
    socket.on('error', (error) => void this.#break(error));
    // After a tidy close, what is still under way gets delivered, and this stream then closes by itself.
    socket.on(
      'close',
      () => this.#broken || (socket.readableEnded && socket.writableEnded) || this.destroy(),
    );
  }

  override _read(): void {
    this.#onRoom?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    this.#down.send(chunk).then(() => done(), done);
  }

  override _final(done: () => void): void {
    void this.#down.flushed.then(() => this.#socket.end(() => done()));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#socket.destroy();
    this.#onRoom?.();
    done(error);
  }

  async #arrived(): Promise<void> {
    await this.#sending;
    await this.#up.flushed;
  }

  /** A reset travels behind the bytes that were sent before it. */
  async #break(error: Error): Promise<void> {
    this.#broken = true;
    this.#onRoom?.();
    await this.#arrived();
    for (const chunk of unreadChunks(this.#socket)) await this.#up.send(chunk).catch(() => {});
    await this.#up.flushed;
    // An end that came before the reset is reported a tick after it was pushed.
    await setImmediate();
    this.destroy(error);
  }

  async #toReader(bytes: Buffer): Promise<void> {
    // One slice a turn, as from a real socket. Node's TLS takes the bytes that we peeked at a tick after it takes
    // the connection, and a slice that came in between would overtake them.
    await setImmediate();
    if (this.destroyed) return;
    return new Promise((resolve) => {
      this.#onRoom = resolve;
      // A reader that has stalled must still hear of a reset, and there is only so much ahead of one.
      if (this.push(bytes) || this.#broken) resolve();
    });
  }

  #toClient(bytes: Buffer): Promise<void> {
    return new Promise((resolve) => this.#socket.write(bytes, () => resolve()));
  }
}
