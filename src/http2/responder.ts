import { Transfer } from '../body/transfer/transfer.js';
import type { Response } from '../flow/http/response.js';
import type { Http2Facts } from '../flow/http2-facts.js';
import { type Field, field, Headers } from '../head/headers.js';
import { EMPTY } from '../net/byte-queue.js';
import type { Rewindable } from '../net/rewindable.js';
import type { ClientEvents, Responder } from '../net/transport.js';
import { CODE } from './codec/errors.js';
import type { Breach, Stream, StreamHandler } from './codec/stream.js';
import { valueIn } from './fields.js';
import { type Block, endNotes, framingOf } from './incoming.js';
import { endsWithHead, reset, sendBody } from './outflow.js';
import { acceptanceBlock, responseBlock } from './outgoing.js';
import { StreamWire } from './stream-socket.js';

export interface ResponderHost {
  readonly wire: Rewindable;
  /** The client's stream broke before the exchange was over. */
  breached(breach: Breach, responder: Http2Responder): void;
}

/** One of a client's streams: takes its request's body, and answers it. */
export class Http2Responder implements Responder, StreamHandler {
  readonly resets = true;
  readonly upload: Transfer;
  events: ClientEvents | undefined;
  readonly #stream: Stream;
  readonly #block: Block;
  readonly #host: ResponderHost;
  readonly #method: string | undefined;
  #download: Transfer | undefined;
  #continued = false;
  #started = false;

  constructor(stream: Stream, block: Block, host: ResponderHost) {
    this.#stream = stream;
    this.#block = block;
    this.#host = host;
    this.#method = valueIn(block.pseudo, ':method');
    stream.handler = this;
    // What follows a CONNECT is no body. It waits for the answer.
    if (this.#method === 'CONNECT') stream.pause();
    this.upload = block.head.ends || stream.paused ? Transfer.of(EMPTY) : this.#openUpload();
  }

  get http2(): Http2Facts {
    return this.#stream.facts;
  }

  get congested(): boolean {
    return this.#stream.congested;
  }

  onData(bytes: Buffer): void {
    this.upload.push(bytes);
  }

  onEnd(trailers: readonly Field[] | undefined): void {
    for (const note of endNotes(this.#block.fields, this.upload.size, trailers))
      this.events?.note?.(`request: ${note}`);
    this.upload.finish(trailers && new Headers(trailers));
  }

  onBreach(breach: Breach): void {
    this.#stream.handler = undefined;
    this.#host.breached(breach, this);
    this.#stream.detach();
  }

  onDrain(): void {
    this.#download?.drained();
  }

  sendInterim(response: Response): void {
    if (this.#started || (response.status === 100 && this.#continued)) return;
    this.#stream.sendAside({ fields: responseBlock(response, true), ends: false });
  }

  send(response: Response, done: (error?: unknown) => void): void {
    const stream = this.#stream;
    // The exchange has heard why.
    if (this.#started || stream.closed) return;
    this.#started = true;
    const { transfer } = response.body;
    const bodiless = this.#method === 'HEAD' || [204, 205, 304].includes(response.status);
    // Where the origin knew that too, whatever it sent after the head is for the client to judge.
    const asSent = !response.edited && (response.received.http2?.bodiless || response.status === 205);
    const ends = (bodiless && !asSent) || endsWithHead(transfer);
    stream.sendHead({ fields: responseBlock(response, bodiless), ends });
    if (this.#method === 'CONNECT') this.#declineTunnel();
    if (ends) {
      done();
      return;
    }
    this.#download = transfer;
    sendBody(stream, transfer, (error) => {
      done(error);
      if (error !== undefined) this.abort(error);
    });
  }

  /** RFC 9113 §8.1. */
  stopUpload(): void {
    const stream = this.#stream;
    stream.reset(stream.twin?.resetBy ?? CODE.NO_ERROR, true);
  }

  abort(cause: unknown): void {
    this.#started = true;
    reset(this.#stream, cause, CODE.INTERNAL_ERROR);
    this.upload.fail(cause);
  }

  switchProtocols(response: Response): Rewindable {
    if (this.#method !== 'CONNECT') throw new Error('Only a CONNECT stream can switch protocols.');
    this.#started = true;
    this.#stream.sendHead({ fields: acceptanceBlock(response), ends: false });
    return new StreamWire(this.#stream, this.#host.wire, this.#block.head.ends);
  }

  #declineTunnel(): void {
    this.stopUpload();
    this.#stream.resume();
  }

  #openUpload(): Transfer {
    const stream = this.#stream;
    return new Transfer(framingOf(this.#block), {
      pause: () => stream.pause(),
      resume: () => stream.resume(),
      start: (by) => by === 'reader' && this.#invite(),
    });
  }

  /** A plugin wants the body before the origin has been asked, so the 100 has to come from us. */
  #invite(): void {
    if (this.#started || valueIn(this.#block.fields, 'expect')?.toLowerCase() !== '100-continue') return;
    this.#continued = true;
    this.#stream.sendAside({ fields: [field(':status', '100')], ends: false });
  }
}
