import { createRequire } from 'node:module';
import type { Message } from '../flow/message.js';
import type { Lane } from '../net/relay.js';
import type { Backlog } from './backlog.js';
import type { Injected } from './control.js';
import { controlMessage } from './decoder.js';
import { OPCODES, type Part } from './frames.js';

const require = createRequire(import.meta.url);

/** Writes one direction's frames, and puts new ones only where the protocol allows them. */
export class Outlet {
  /** Whether it takes no more new messages. */
  sealed = false;
  readonly #lane: Lane;
  readonly #report: (message: Message) => void;
  #midFrame = false;
  #midMessage = false;
  #waiting: { message: Injected; settle(): void }[] = [];

  constructor(lane: Lane, report: (message: Message) => void) {
    this.#lane = lane;
    this.#report = report;
  }

  /** Writes bytes of data frames as they came. `whole` says whether they end where a frame does. */
  forward(bytes: Buffer, whole: boolean): void {
    if (bytes.length === 0) return;
    this.#lane.write(bytes);
    this.#midFrame = !whole;
    this.#midMessage = true;
  }

  forwardControl(part: Part): void {
    this.#lane.write(part.bytes);
    this.#report(controlMessage(this.#lane.from, part));
  }

  /**
   * Writes a message, or the next fragment of one, in place of the frames that came. It is never
   * compressed, which RFC 7692 always allows, and so it leaves the receiver's window alone.
   */
  substitute(type: Injected['type'], data: Buffer, fin = true): void {
    this.forward(this.#frame(this.#midMessage ? OPCODES.continuation : OPCODES[type], data, fin), true);
  }

  /** The message that was passing is over, so others can go. */
  endMessage(): void {
    this.#midMessage = false;
    if (this.#waiting.length > 0) this.#flush();
  }

  inject(message: Injected, backlog: Backlog): void {
    this.#waiting.push({ message, settle: backlog.add(message.data.length) });
    if (!this.#midMessage) this.#flush();
  }

  /** Sends a close frame of our own, if one can still be sent. */
  sendClose(code: number, reason: string): void {
    const payload = Buffer.concat([Buffer.of(code >> 8, code & 0xff), Buffer.from(reason)]);
    if (!this.sealed && !this.#midFrame) this.#lane.write(this.#frame(OPCODES.close, payload));
    this.seal();
  }

  /** Starts a frame that will never be finished, unless one is under way. */
  sendHalfMessage(): void {
    const frame = this.#frame(
      this.#midMessage ? OPCODES.continuation : OPCODES.text,
      Buffer.from('truncated'),
    );
    if (!this.sealed && !this.#midFrame) this.#lane.write(frame.subarray(0, -4));
  }

  seal(): void {
    this.sealed = true;
    for (const { settle } of this.#waiting.splice(0)) settle();
  }

  #flush(): void {
    for (const { message, settle } of this.#waiting.splice(0)) {
      this.#lane.write(this.#frame(OPCODES[message.type], message.data), settle);
      this.#report({ ...message, size: message.data.length, action: 'injected' });
    }
  }

  #frame(opcode: number, data: Buffer, fin = true): Buffer {
    const mask = this.#lane.from === 'client';
    // Loaded here, since most sockets never get a frame of ours.
    const { Sender }: typeof import('ws') = require('ws');
    return Buffer.concat(Sender.frame(data, { fin, opcode, mask, readOnly: true }));
  }
}
