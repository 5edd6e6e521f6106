import { DEFAULT_LIMITS, formatSize } from '../base/limits.js';
import { Failure } from '../flow/failure.js';
import type { Side } from '../flow/message.js';
import { type Lane, type Pump, relay } from '../net/relay.js';
import type { Rewindable } from '../net/rewindable.js';
import { Backlog } from './backlog.js';
import type { Breakage, Injected, Injector } from './control.js';
import type { Compression } from './handshake.js';
import { MessagePipe, type PipeHost } from './pipe.js';

interface Outcome {
  failure?: Failure;
  /** A side that left without the closing handshake. */
  dropped?: Side;
}

interface SessionHost extends PipeHost {
  compression(from: Side): Compression;
  count(from: Side, bytes: number): void;
  /** That side has closed its sending side. Its last messages may still wait for plugins. */
  ended(from: Side): void;
  /** Called once, when the session is over. */
  end(outcome: Outcome): void;
}

/** RFC 6455 §7.4.1. */
const CLOSE = { protocolError: 1002, internalError: 1011 };

/** Relays an open WebSocket in both directions. */
export class Session {
  readonly #ends: Record<Side, Rewindable>;
  readonly #host: SessionHost;
  readonly #pipes: Partial<Record<Side, MessagePipe>> = {};
  readonly #backlog = new Backlog();
  #firstToLeave: Side | undefined;
  #over = false;
  /** Set while nothing crosses, and both sides are left waiting. */
  #hanging: Failure | undefined;

  constructor(ends: Record<Side, Rewindable>, host: SessionHost) {
    this.#ends = ends;
    this.#host = host;
  }

  start(injector: Injector): void {
    relay(
      this.#ends,
      (lane) => this.#makePump(lane),
      () => this.#onClosed(),
    );
    // The pipes begin only now, so what was injected during the handshake is the first to go.
    injector.attach({
      send: (message) => this.#inject(message),
      breakDown: (breakage) => this.#breakDown(breakage),
    });
    for (const pipe of Object.values(this.#pipes))
      pipe.run().catch((error) => this.#fail(Failure.from(error)));
  }

  #makePump(lane: Lane): Pump {
    const host = this.#host;
    const runPlugins = this.#backlog.throttle(host.runPlugins);
    const pipe = new MessagePipe(lane, host.compression(lane.from), { ...host, runPlugins });
    this.#pipes[lane.from] = pipe;
    return {
      data: (chunk) => {
        host.count(lane.from, chunk.length);
        pipe.data(chunk);
      },
      end: () => {
        this.#firstToLeave ??= lane.from;
        host.ended(lane.from);
        pipe.end();
        if (this.#hanging) this.#abandon(this.#hanging, 'finish');
      },
    };
  }

  #inject(message: Injected): void {
    const outlet = this.#pipes[message.from]?.outlet;
    if (!outlet || outlet.sealed) return;
    // Nothing can slow down a timer, so there has to be an end to what waits.
    const limit = Math.max(this.#host.limit, DEFAULT_LIMITS.decodedBytes);
    if (this.#backlog.size <= limit) {
      outlet.inject(message, this.#backlog);
      return;
    }
    const problem = `A plugin sends messages faster than they are read: over ${formatSize(limit)} are waiting.`;
    this.#fail(new Failure('plugin-error', problem));
  }

  #breakDown({ how, failure }: Breakage): void {
    if (this.#over) return;
    if (how === 'truncate') this.#pipes.server?.outlet.sendHalfMessage();
    for (const pipe of Object.values(this.#pipes)) pipe.stop();
    if (how === 'hang' && !this.#firstToLeave) this.#hanging = failure;
    else this.#abandon(failure, how === 'reset' ? 'breakOff' : 'finish');
  }

  #abandon(failure: Failure, close: 'finish' | 'breakOff'): void {
    this.#end({ failure });
    this.#ends.client[close]();
    this.#ends.server[close]();
  }

  #fail(failure: Failure): void {
    if (this.#over) return;
    const code = failure.code.startsWith('malformed') ? CLOSE.protocolError : CLOSE.internalError;
    for (const { outlet } of Object.values(this.#pipes)) outlet.sendClose(code, `midwire: ${failure.code}`);
    this.#abandon(failure, 'finish');
  }

  #onClosed(): void {
    const closed = Object.values(this.#pipes).some((pipe) => pipe.mayHaveClosed);
    this.#end({ dropped: closed ? undefined : this.#firstToLeave });
  }

  #end(outcome: Outcome): void {
    if (this.#over) return;
    this.#over = true;
    for (const pipe of Object.values(this.#pipes)) pipe.stop();
    this.#host.end(outcome);
  }
}
