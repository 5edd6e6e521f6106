import type { Failure } from '../flow/failure.js';
import type { Response } from '../flow/http/response.js';
import type { Headers } from '../head/headers.js';
import type { Rewindable } from '../net/rewindable.js';
import type { Responder } from '../net/transport.js';
import { isPersistent } from './framing.js';
import type { RequestLine } from './head.js';
import { outgoingResponse } from './outgoing.js';
import { writeMessage } from './write-message.js';

/** What is to become of the connection once a response is out. */
export type Sequel = 'keep' | 'close' | 'break';

interface ResponderHooks {
  finished(sequel: Sequel): void;
  /** Takes the connection away from HTTP. */
  detach(): void;
}

const CONTINUE = Buffer.from('HTTP/1.1 100 Continue\r\n\r\n');

/** Answers one HTTP/1 request. */
export class Http1Responder implements Responder {
  readonly resets = false;
  started = false;
  /** Whether the client may be holding its body back until it gets a 100. */
  awaitsContinue: boolean;
  readonly #stream: Rewindable;
  readonly #asked: RequestLine;
  readonly #hooks: ResponderHooks;
  readonly #persistent: boolean;
  #continued = false;
  #finished = false;

  constructor(stream: Rewindable, asked: RequestLine, headers: Headers, hooks: ResponderHooks) {
    this.#stream = stream;
    this.#asked = asked;
    this.#hooks = hooks;
    this.#persistent = isPersistent(asked.httpVersion, headers);
    this.awaitsContinue = asked.httpVersion !== '1.0' && headers.tokens('expect').includes('100-continue');
  }

  get congested(): boolean {
    return this.#stream.full;
  }

  /** A plugin wants the body before the origin has been asked, so the 100 has to come from us. */
  invite(): void {
    if (!this.awaitsContinue || this.started) return;
    this.awaitsContinue = false;
    this.#continued = true;
    this.#stream.write(CONTINUE);
  }

  sendInterim(response: Response): void {
    if (this.started || (response.status === 100 && this.#continued)) return;
    if (this.#asked.httpVersion === '1.0' && !response.raw) return;
    if (response.status === 100) this.awaitsContinue = false;
    this.#stream.write(outgoingResponse(response, this.#asked).head);
  }

  send(response: Response, done: (error?: unknown) => void): void {
    this.started = true;
    const ours = response.received.protocol === 'local';
    const endsByClose =
      this.#asked.httpVersion === '1.0' && typeof response.body.transfer.framing !== 'number';
    // A client that was never invited may or may not send its body, so nothing after it can be read.
    if (ours && (this.awaitsContinue || !this.#persistent || endsByClose))
      response.headers.set('Connection', 'close');
    else if (ours && this.#asked.httpVersion === '1.0') response.headers.set('Connection', 'keep-alive');
    const outgoing = outgoingResponse(response, this.#asked);
    writeMessage(this.#stream, outgoing, response.body.transfer, (error) => {
      // A length or chunks show the client that a body was cut short; without them it takes a reset.
      const broken = outgoing.framing === 'open' ? 'break' : 'close';
      const tidy = this.#persistent && outgoing.persistent ? 'keep' : 'close';
      done(error);
      this.#finish(error === undefined ? tidy : broken);
    });
  }

  /** HTTP/1 has no way to ask. The rest of the upload is read and discarded. */
  stopUpload(): void {}

  abort({ code }: Failure): void {
    this.#finish(this.started || code === 'broken-by-rule' ? 'break' : 'close');
  }

  switchProtocols(response: Response): Rewindable {
    this.started = true;
    this.#stream.write(outgoingResponse(response, this.#asked).head);
    this.#hooks.detach();
    return this.#stream;
  }

  #finish(sequel: Sequel): void {
    if (!this.#finished) this.#hooks.finished(sequel);
    this.#finished = true;
  }
}
