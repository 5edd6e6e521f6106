import type { Rewindable } from '../net/rewindable.js';
import { Connection, type ConnectionEvents, type Http2Limits } from './codec/connection.js';
import type { Role } from './codec/streams.js';

export interface SessionEvents extends Omit<ConnectionEvents, 'output'> {
  /** Called after each read. */
  read?(): void;
  /** Called once, when no stream is left and none will come. */
  ended(): void;
}

/** Runs a connection's codec on its socket. */
export class Session {
  readonly connection: Connection;
  readonly wire: Rewindable;
  readonly #role: Role;
  readonly #events: SessionEvents;
  #flushing = false;
  #closing = false;
  #paused = false;
  #over = false;

  constructor(role: Role, wire: Rewindable, limits: Http2Limits, events: SessionEvents) {
    this.wire = wire;
    this.#role = role;
    this.#events = events;
    this.connection = new Connection(role, limits, {
      ...events,
      output: () => this.#flushSoon(),
      closed: (stream) => {
        events.closed(stream);
        if (this.#closing) this.#flushSoon();
      },
    });
  }

  listen(): void {
    this.wire.consume({
      data: (chunk) => this.#onData(chunk),
      end: () => this.#end(),
      close: () => this.#end(),
    });
  }

  /** Closes the socket once no stream is left. */
  closeWhenIdle(): void {
    this.#closing = true;
    this.#flushSoon();
  }

  #onData(chunk: Buffer): void {
    this.connection.receive(chunk);
    this.#events.read?.();
    this.#regulate();
  }

  #regulate(): void {
    const { overfull } = this.connection.streams.windows;
    if (overfull === this.#paused) return;
    this.#paused = overfull;
    if (overfull) this.wire.socket.pause();
    else this.wire.socket.resume();
  }

  /** All that a turn of the event loop has queued leaves in one write. */
  #flushSoon(): void {
    if (this.#flushing || this.#over) return;
    this.#flushing = true;
    setImmediate(this.#flush);
  }

  readonly #flush = (): void => {
    const { connection, wire } = this;
    if (this.#over) return;
    while (!wire.full && this.#write());
    this.#flushing = false;
    if (connection.ended || (this.#closing && connection.streams.open.size === 0)) this.#end();
    else if (wire.full) wire.whenDrained(() => this.#flushSoon());
    if (!this.#over) this.#regulate();
  };

  #write(): boolean {
    const bytes = this.connection.take();
    if (bytes) this.wire.write(bytes);
    return bytes !== undefined;
  }

  #end(): void {
    if (this.#over) return;
    this.#over = true;
    const broken = this.connection.ended || this.wire.exhausted;
    this.connection.lose();
    while (this.#write());
    this.wire.finish();
    // A peer that does not read would keep the close from completing. Only a client may still want what is unsent.
    if (broken || this.#role === 'client') this.wire.closeSoon();
    this.#events.ended();
  }
}
