import type { Lane, Pump } from '../net/relay.js';
import { endsMessage, FrameSplitter, OPCODES, type Part } from './frames.js';
import type { Compression } from './handshake.js';
import { Inflater } from './inflater.js';
import { type Direction, type MessageHost, MessageRelay, malformed } from './message-relay.js';
import { Outlet } from './outlet.js';

export interface PipeHost extends MessageHost {
  note(text: string): void;
}

/** How much is read while earlier bytes wait for a plugin, the inflater or the receiver. */
const READ_AHEAD = 128 * 1024;

/** One direction of a WebSocket. What plugins leave alone crosses as the same frames, in the same order. */
export class MessagePipe implements Pump {
  readonly outlet: Outlet;
  /** Whether its side sent a close frame, or bytes that may hide one. */
  mayHaveClosed = false;
  readonly #direction: Direction;
  readonly #host: PipeHost;
  readonly #splitter = new FrameSplitter();
  #message: MessageRelay | undefined;
  #ended = false;
  #wake: (() => void) | undefined;

  constructor(lane: Lane, compression: Compression, host: PipeHost) {
    this.#host = host;
    this.outlet = new Outlet(lane, host.report);
    this.#direction = {
      lane,
      outlet: this.outlet,
      inflater: compression === 'none' ? undefined : new Inflater(),
      takeover: compression === 'takeover',
      diverged: false,
      stopped: false,
    };
  }

  data(chunk: Buffer): void {
    if (this.#direction.stopped) return;
    this.#splitter.push(chunk);
    if (this.#splitter.waiting > READ_AHEAD) this.#direction.lane.hold(true);
    this.#wake?.();
  }

  end(): void {
    this.#ended = true;
    this.#wake?.();
  }

  stop(): void {
    this.#direction.stopped = true;
    this.#direction.inflater?.close();
    this.#direction.lane.hold(false);
    this.#message?.held.stopClock();
    this.outlet.seal();
  }

  /** Relays until its side has ended, or it is stopped. Rejects with a Failure. */
  async run(): Promise<void> {
    const direction = this.#direction;
    const last = await this.#relayFrames();
    if (direction.stopped) return;
    // Relayed unread, all later messages would get past the plugins.
    if (last === 'invalid' && this.#host.wantsMessage())
      throw malformed(direction.lane.from, 'its bytes are no WebSocket frame that may come here');
    this.#message?.abandon();
    this.outlet.seal();
    this.mayHaveClosed = last !== undefined;
    if (typeof last === 'object') this.outlet.forwardControl(last);

    // Whatever follows, the receiver will refuse or ignore. That is for it to do, not for us.
    const oddity = last === 'invalid' ? 'that are not WebSocket frames' : 'after its close frame';
    while (!direction.stopped) {
      const rest = this.#splitter.rest();
      if (last && rest.length > 0)
        this.#host.note(`the ${direction.lane.from} sent bytes ${oddity}; they were relayed unread`);
      direction.lane.write(rest);
      if (this.#ended) return direction.lane.end();
      await this.#more();
    }
  }

  /** Gives what ended the frames: a close frame, invalid bytes, or nothing at the end of input. */
  async #relayFrames(): Promise<Part | 'invalid' | undefined> {
    const direction = this.#direction;
    while (!direction.stopped) {
      const part = this.#splitter.next();
      if (part === 'invalid' || part?.frame.opcode === OPCODES.close) return part;
      if (!part) {
        if (this.#ended) break;
        this.#message?.held.startClock();
        await this.#more();
      } else if (!part.frame.control) {
        this.#message ??= new MessageRelay(part.frame, direction, this.#host);
        const waiting = this.#message.add(part);
        if (waiting) await waiting;
        if (endsMessage(part)) this.#message = undefined;
      } else if (this.#message) {
        this.#message.addControl(part);
      } else {
        this.outlet.forwardControl(part);
      }
      // An edit, or undoing compression, can make much of a little input.
      if (direction.lane.congested) await direction.lane.drained();
    }
    return undefined;
  }

  #more(): Promise<void> {
    this.#direction.lane.hold(false);
    return new Promise((resolve) => {
      this.#wake = () => {
        this.#wake = undefined;
        resolve();
      };
    });
  }
}
