import type { Side } from '../flow/message.js';
import type { Rewindable } from './rewindable.js';
import { unreadChunks } from './sockets.js';
import { deferWriteErrors } from './write-errors.js';

/** What a direction of a relay does with its bytes. It passes them on through its `Lane`. */
export interface Pump {
  data(chunk: Buffer): void;
  /** No more will come, because its side has ended or broken. It ends its lane once it has passed on the rest. */
  end(): void;
}

/** A side that reset its connection, and the error that showed it. */
interface Break {
  side: Side;
  error: Error;
}

/** One direction of a relay, with backpressure. */
export class Lane {
  readonly from: Side;
  readonly #source: Rewindable;
  readonly #target: Rewindable;
  #held = false;
  #ended = false;
  #onDrain: (() => void) | undefined;
  #onEnd = (): void => void this.#target.socket.end();

  constructor(from: Side, source: Rewindable, target: Rewindable) {
    this.from = from;
    this.#source = source;
    this.#target = target;
  }

  /** Whether the receiver is behind. A pump that writes more than it reads should wait for `drained`. */
  get congested(): boolean {
    return this.#target.full && !this.#target.closed;
  }

  /** `done` is called once the bytes have left, or never will. */
  write(bytes: Buffer, done?: () => void): void {
    this.#target.gather(bytes, done);
    if (this.congested) this.regulate();
  }

  drained(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDrain = resolve;
      this.regulate();
    });
  }

  /** Stops reading while the pump has enough to do, and starts again. */
  hold(held: boolean): void {
    if (held === this.#held) return;
    this.#held = held;
    this.regulate();
  }

  end(): void {
    this.#ended = true;
    this.#onEnd();
  }

  /** For the relay: what to do in place of a half-close when the pump ends the lane, or now if it has. */
  endWith(action: () => void): void {
    this.#onEnd = action;
    if (this.#ended) action();
  }

  /** Reads or pauses, as the pump and the receiver allow. */
  regulate(): void {
    if (this.congested) this.#target.whenDrained(() => this.regulate());
    else this.#onDrain?.();
    if (this.congested || (this.#held && !this.#target.closed)) this.#source.socket.pause();
    else this.#source.socket.resume();
  }
}

/**
 * Joins two connections. A half-close crosses as a half-close and a reset as a reset, each after
 * what was sent before it. `done` is called once, when both have closed or a break has crossed.
 */
export function relay(
  ends: Record<Side, Rewindable>,
  makePump: (lane: Lane) => Pump,
  done: (broken: Break | undefined) => void,
): void {
  const lanes = {
    client: new Lane('client', ends.client, ends.server),
    server: new Lane('server', ends.server, ends.client),
  };
  let open = 2;
  let broken: Break | undefined;
  const finish = once(() => done(broken));

  const join = (side: Side, other: Side): (() => void) => {
    const source = ends[side];
    deferWriteErrors(source.socket);
    const pump = makePump(lanes[side]);
    const endPump = once(() => pump.end());
    let endedTidily = false;

    const end = (): void => {
      endedTidily = !source.confirmEnd();
      if (endedTidily) endPump();
    };
    const passBreak = (error: Error): void => {
      broken = { side, error };
      // The other side may read only once it has finished writing, so what it writes is discarded.
      lanes[other].regulate();
      for (const chunk of unreadChunks(source.socket)) pump.data(chunk);
      lanes[side].endWith(() => {
        if (endedTidily) ends[other].finish();
        else ends[other].breakOff();
        finish();
      });
      endPump();
    };
    const close = (error: Error | undefined): void => {
      if (!broken && (error || !source.ended)) passBreak(error ?? new Error('connection closed'));
      if (--open === 0) finish();
    };
    return () => source.consume({ data: (chunk) => broken || pump.data(chunk), end, close });
  };
  // Both pumps exist before either gets the bytes that were waiting.
  for (const start of [join('client', 'server'), join('server', 'client')]) start();
}

function once(action: () => void): () => void {
  let called = false;
  return () => {
    if (called) return;
    called = true;
    action();
  };
}
