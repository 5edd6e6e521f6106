// A stream as a socket, for a WebSocket (RFC 8441) or a tunnel.
import { Duplex } from 'node:stream';
import type { Failure } from '../flow/failure.js';
import { Rewindable } from '../net/rewindable.js';
import { CODE } from './codec/errors.js';
import type { Breach, Stream, StreamHandler } from './codec/stream.js';
import { reset } from './outflow.js';

export class StreamWire extends Rewindable {
  readonly #stream: Stream;

  /** `wire` is the connection that carries the stream. */
  constructor(stream: Stream, wire: Rewindable, ended: boolean) {
    super(new StreamSocket(stream, ended), wire.tcp);
    this.#stream = stream;
  }

  /** A stream's end is a frame of its own, and cannot be a reset in disguise. */
  override get severed(): boolean {
    return false;
  }

  override breakOff(): void {
    this.consume({ data() {}, end() {}, close() {} });
    this.socket.uncork();
    reset(this.#stream, undefined, CODE.CANCEL);
    this.socket.destroy();
  }
}

class StreamSocket extends Duplex implements StreamHandler {
  readonly #stream: Stream;
  #written: (() => void) | undefined;

  constructor(stream: Stream, ended: boolean) {
    super({ allowHalfOpen: true });
    this.#stream = stream;
    stream.handler = this;
    if (ended) this.push(null);
  }

  onData(bytes: Buffer): void {
    if (!this.push(bytes)) this.#stream.pause();
  }

  onEnd(): void {
    this.push(null);
  }

  onDrain(): void {
    const written = this.#written;
    this.#written = undefined;
    written?.();
  }

  /** If the peer had ended its side, all that it sent is still read. */
  onBreach({ kind }: Breach): void {
    const destroy = (): void =>
      void this.destroy(new Error(kind === 'reset' ? 'stream reset' : 'connection lost'));
    this.onDrain();
    if (this.#stream.remoteEnded && !this.readableEnded) this.once('end', destroy);
    else setImmediate(destroy);
  }

  override _read(): void {
    this.#stream.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    if (this.#stream.write(chunk)) done();
    else this.#written = done;
  }

  override _final(done: () => void): void {
    this.#stream.end();
    done();
  }

  override _destroy(error: Failure | null, done: (error: Error | null) => void): void {
    const stream = this.#stream;
    if (stream.remoteEnded && stream.ending) stream.detach();
    else reset(stream, error, CODE.CANCEL);
    done(error);
  }
}
