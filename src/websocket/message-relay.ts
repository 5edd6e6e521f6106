import { Failure } from '../flow/failure.js';
import type { Message, Side } from '../flow/message.js';
import type { Lane } from '../net/relay.js';
import { MessageDecoder } from './decoder.js';
import { endsMessage, type Frame, type Part } from './frames.js';
import { HeldFrames } from './held-frames.js';
import type { Inflater } from './inflater.js';
import type { Outlet } from './outlet.js';

export interface MessageHost {
  /** The most content that is decoded for plugins and observers. */
  readonly limit: number;
  /** Whether anybody may want to see messages. If not, frames are only forwarded. */
  decodes(): boolean;
  /** Whether the handshake agreed on any but compression. */
  hasOtherExtensions(): boolean;
  /** Whether plugins want the next message before it is forwarded. */
  wantsMessage(): boolean;
  runPlugins(message: Message): Promise<Message>;
  report(message: Message): void;
}

/** What the messages of one direction share. */
export interface Direction {
  readonly lane: Lane;
  readonly outlet: Outlet;
  readonly inflater: Inflater | undefined;
  /** Whether compressed messages may refer back to earlier ones. */
  readonly takeover: boolean;
  /** Set once the receiver has missed such a message. From then on it can read them only uncompressed. */
  diverged: boolean;
  stopped: boolean;
}

export function malformed(from: Side, why: string): Failure {
  const code = from === 'client' ? 'malformed-request' : 'malformed-response';
  return new Failure(code, `A message from the ${from} cannot be sent on: ${why}.`);
}

/** How far the frames of a held message may exceed the limit on its content. */
const FRAMING_ALLOWANCE = 4 * 1024 * 1024;

/** One data message's way through the proxy. */
export class MessageRelay {
  readonly held: HeldFrames;
  readonly #direction: Direction;
  readonly #host: MessageHost;
  readonly #decoder: MessageDecoder;
  readonly #mustRecode: boolean;
  /** Whether it has a reserved bit that no extension was agreed for. */
  readonly #unagreed: boolean;
  readonly #decodes: boolean;
  /** Its parts are forwarded as they come, held for plugins, sent on uncompressed, or left out. */
  #mode: 'forward' | 'hold' | 'recode' | 'skip';
  /** The message as plugins left it, if they edited or dropped it. */
  #changed: Message | undefined;

  constructor(first: Frame, direction: Direction, host: MessageHost) {
    this.#direction = direction;
    this.#host = host;
    this.held = new HeldFrames(direction.outlet);
    this.#decoder = new MessageDecoder(first, direction.inflater, host.limit);
    // A plugin that is loaded later could not read a message that refers back to one that was skipped.
    this.#decodes = direction.takeover || host.decodes();
    this.#unagreed = first.reserved !== 0 && !this.#decoder.compressed && !host.hasOtherExtensions();
    this.#mustRecode = direction.diverged && this.#decoder.compressed;
    this.#mode = this.#mustRecode || host.wantsMessage() ? 'hold' : 'forward';
  }

  addControl(part: Part): void {
    if (this.#mode === 'hold') this.held.add(part);
    else this.#direction.outlet.forwardControl(part);
  }

  /** Gives a promise, which may reject with a Failure, only if the part has to wait for something. */
  add(part: Part): Promise<void> | undefined {
    const decoder = this.#decoder;
    if (this.#mode === 'forward') this.#direction.outlet.forward(part.bytes, part.last);
    else if (this.#mode === 'hold') this.held.add(part);
    if (this.held.size > this.#host.limit + FRAMING_ALLOWANCE) decoder.note ??= 'it has too many fragments';
    if (this.#decodes && !decoder.compressed) decoder.add(part);
    if (this.#mode === 'hold' || decoder.compressed || decoder.note) return this.#process(part);
    if (endsMessage(part)) this.#finish();
    return undefined;
  }

  /** The rest will never come. The receiver gets the unfinished message that it would have got without us. */
  abandon(): void {
    this.held.stopClock();
    if (this.#mustRecode) this.held.discard();
    else this.held.release();
    this.#decoder.note ??= 'its sender did not finish it';
    this.#report();
  }

  async #process(part: Part): Promise<void> {
    const decoder = this.#decoder;
    if (this.#decodes && decoder.compressed) for await (const _ of decoder.inflate(part)) await this.#spill();
    if (decoder.note) await this.#spill();
    if (!endsMessage(part)) return;
    if (this.#mode === 'hold') await this.#decide();
    this.#finish();
  }

  /** A message that cannot be read is not kept either: plugins decide at once, and the rest streams. */
  async #spill(): Promise<void> {
    const { lane, outlet } = this.#direction;
    const decoder = this.#decoder;
    if (!decoder.note) return;
    if (this.#mode === 'hold') await this.#decide();
    const content = decoder.content.take();
    if (this.#mode !== 'recode') return;
    if (decoder.corrupt) throw malformed(lane.from, decoder.note);
    if (content.length > 0) outlet.substitute(decoder.type, content, false);
    if (lane.congested) await lane.drained();
  }

  get #invalid(): boolean {
    return this.#decoder.corrupt || this.#unagreed;
  }

  async #decide(): Promise<void> {
    const direction = this.#direction;
    this.held.stopClock();
    const received = this.#decoder.message(direction.lane.from);
    let message: Message;
    try {
      if (this.#invalid && received.note && this.#host.wantsMessage())
        throw malformed(received.from, received.note);
      message = await this.#host.runPlugins(received);
    } catch (error) {
      this.#host.report({ ...received, action: 'dropped' });
      throw error;
    }
    if (direction.stopped) {
      this.#mode = 'skip';
    } else if (message.action) {
      this.#replace(message);
    } else if (this.#mustRecode) {
      this.#mode = 'recode';
      this.held.discard();
    } else {
      this.#mode = 'forward';
      this.held.release();
    }
  }

  #replace(message: Message): void {
    const direction = this.#direction;
    this.#mode = 'skip';
    this.#changed = message;
    this.held.discard();
    direction.diverged ||= direction.takeover && this.#decoder.compressed;
    if (message.action === 'dropped') return;
    direction.outlet.substitute(message.type === 'text' ? 'text' : 'binary', message.data);
  }

  #finish(): void {
    const { outlet } = this.#direction;
    const { type, content } = this.#decoder;
    if (this.#mode === 'recode') outlet.substitute(type, content.bytes);
    this.#report();
    outlet.endMessage();
  }

  #report(): void {
    if (!this.#decodes) return;
    const received = this.#decoder.message(this.#direction.lane.from);
    const changed = this.#changed;
    // When plugins dropped a message that they could not read, its size was not known yet.
    this.#host.report(changed?.note ? { ...changed, size: received.size } : (changed ?? received));
  }
}
