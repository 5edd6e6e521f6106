import { constants, type ServerHttp2Stream } from 'node:http2';
import type { Response } from '../flow/http/response.js';
import type { Responder } from '../net/transport.js';
import { headOptions, isCongested, reset, sendBody, stopUpload } from './outflow.js';
import { MAX_STATUS, responseBlock, sendBlock } from './outgoing.js';

const HEAD_ONLY = { endStream: true, waitForTrailers: false };

/** Answers one HTTP/2 stream. */
export class Http2Responder implements Responder {
  readonly resets = true;
  readonly #stream: ServerHttp2Stream;
  readonly #method: string;
  #continued = false;
  #aborted = false;

  constructor(stream: ServerHttp2Stream, method: string) {
    this.#stream = stream;
    this.#method = method;
  }

  get congested(): boolean {
    return isCongested(this.#stream);
  }

  /** A plugin wants the body before the origin has been asked, so the 100 has to come from us. */
  invite(): void {
    if (!this.#canSendHead()) return;
    this.#continued = true;
    this.#stream.additionalHeaders({ ':status': 100 });
  }

  sendInterim(response: Response): void {
    if (!this.#canSendHead() || (response.status === 100 && this.#continued)) return;
    sendBlock(responseBlock(response, true), (block) => this.#stream.additionalHeaders(block));
  }

  send(response: Response, done: (error?: unknown) => void, note: (text: string) => void): void {
    // A small body mostly comes in the same read as its head. Node sends nothing before the next
    // turn anyway, and a body that is whole by then needs no extra frame to end it.
    if (response.body.transfer.state === 'open') setImmediate(() => this.#sendGuarded(response, done, note));
    else this.#send(response, done, note);
  }

  #sendGuarded(response: Response, done: (error?: unknown) => void, note: (text: string) => void): void {
    try {
      this.#send(response, done, note);
    } catch (error) {
      done(error);
      this.abort(error);
    }
  }

  #send(response: Response, done: (error?: unknown) => void, note: (text: string) => void): void {
    // The stream's close is on its way to the exchange.
    if (!this.#canSendHead() || this.#aborted) return;
    const stream = this.#stream;
    const { transfer } = response.body;
    const bodiless = this.#method === 'HEAD' || [204, 205, 304].includes(response.status);
    const { endStream, waitForTrailers } = bodiless ? HEAD_ONLY : headOptions(transfer);
    const options = { endStream, waitForTrailers, sendDate: false };
    if (response.status > MAX_STATUS)
      note(`sent with status ${MAX_STATUS}, the highest that Node allows in HTTP/2`);
    sendBlock(responseBlock(response, bodiless), (block) => stream.respond(block, options));
    if (endStream) {
      done();
      return;
    }
    sendBody(stream, transfer, (error) => {
      done(error);
      if (error !== undefined) this.abort(error);
    });
  }

  stopUpload(): void {
    stopUpload(this.#stream);
  }

  abort(cause: unknown): void {
    this.#aborted = true;
    reset(this.#stream, cause, constants.NGHTTP2_INTERNAL_ERROR);
  }

  switchProtocols(): never {
    throw new Error('An HTTP/2 stream cannot switch protocols.');
  }

  #canSendHead(): boolean {
    return !this.#stream.closed && !this.#stream.destroyed && !this.#stream.headersSent;
  }
}
