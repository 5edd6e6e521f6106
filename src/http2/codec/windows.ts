// The windows that we give the peer (RFC 9113 §5.2). They start as the other side's, and so may be of any size.
import type { Roster } from '../../base/roster.js';
import { CODE, ProtocolError } from './errors.js';
import { FRAME, frameText, MAX_31_BITS, uint32 } from './frames.js';
import { DEFAULT_WINDOW } from './settings.js';
import type { Stream } from './stream.js';
import type { Writer } from './writer.js';

const MiB = 1024 * 1024;
/** It is given back as bytes arrive, so that a stalled stream cannot use it up. */
export const CONNECTION_WINDOW = 16 * MiB;
/** The most that a stream's window is raised to, and the most for all streams together. */
const MOST = { each: 8 * MiB, all: 16 * MiB };
/** Once this much is held, all windows are cut to the default. */
const SHRINK_AT = 12 * MiB;
/** Once this much is held, a peer that has yet to heed the cut is no longer read. */
const STOP_AT = 40 * MiB;

export class Windows {
  /** What a new stream starts with. */
  initial = DEFAULT_WINDOW;
  /** Bytes that arrived on paused streams. */
  held = 0;
  readonly #writer: Writer;
  readonly #streams: Roster<Stream>;
  /** What a stream that is being read gets, even if it started with less. */
  readonly #least: number;
  #widest = DEFAULT_WINDOW;
  #window = DEFAULT_WINDOW;
  #granted = DEFAULT_WINDOW;
  #overrun = false;

  constructor(writer: Writer, streams: Roster<Stream>, least: number) {
    this.#writer = writer;
    this.#streams = streams;
    this.#least = least;
  }

  get mustShrink(): boolean {
    return this.held > SHRINK_AT && this.initial > DEFAULT_WINDOW;
  }

  get overfull(): boolean {
    return this.held > STOP_AT && this.#overrun;
  }

  /** Changes every stream's window, as a SETTINGS frame does. Gives the size to announce, at which none overflows. */
  setInitial(wanted: number): number {
    let size = wanted;
    for (const { receiveWindow } of this.#streams)
      size = Math.min(size, this.initial + MAX_31_BITS - receiveWindow);
    for (const stream of this.#streams) {
      stream.receiveWindow += size - this.initial;
      stream.granted = size;
    }
    this.initial = size;
    this.#widest = Math.max(this.#widest, size);
    return size;
  }

  widen(wanted: number): void {
    const increment = Math.min(wanted, MAX_31_BITS - this.#window);
    this.#window += increment;
    this.#granted = this.#window;
    if (increment > 0) this.#writer.send(frameText(FRAME.WINDOW_UPDATE, 0, 0, uint32(increment)));
  }

  /** Counts a DATA frame. Says whether it fits its stream's window. @throws ProtocolError */
  spend(stream: Stream | undefined, length: number): boolean {
    this.#window -= length;
    if (this.#window < 0)
      throw new ProtocolError(CODE.FLOW_CONTROL_ERROR, "it is past the connection's window");
    if (this.#window <= Math.min(this.#granted, CONNECTION_WINDOW) / 2)
      this.widen(CONNECTION_WINDOW - this.#window);
    if (!stream || length === 0) return true;
    stream.receiveWindow -= length;
    this.#overrun = stream.receiveWindow < 0;
    // It may have been sent before a smaller window was heard of.
    return stream.receiveWindow + this.#widest - this.initial >= 0;
  }

  /** Gives a stream that is being read more window, once half of it is used. */
  topUp(stream: Stream): void {
    const { receiveWindow, granted } = stream;
    if (receiveWindow > granted / 2 || stream.paused || stream.remoteEnded || stream.closed) return;
    const share = Math.max(DEFAULT_WINDOW, Math.floor(MOST.all / this.#streams.size));
    const goal = Math.min(Math.max(this.initial, this.#least), MOST.each, share);
    if (receiveWindow > goal / 2) return;
    const increment = Math.min(goal - receiveWindow, MAX_31_BITS);
    const frame = frameText(FRAME.WINDOW_UPDATE, 0, stream.id, uint32(increment));
    stream.receiveWindow += increment;
    stream.granted = goal;
    // It must not overtake the head that opens the stream.
    if (stream.heads && stream.awaitsHead) stream.heads.push(frame);
    else this.#writer.send(frame);
  }
}
