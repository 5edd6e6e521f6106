import { formatSize } from '../base/limits.js';
import { type Framing, type Sink, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless, Response } from '../flow/http/response.js';
import { formatAuthority } from '../head/authority.js';
import { type Field, Headers } from '../head/headers.js';
import { quoteWire } from '../head/wire-text.js';
import { EMPTY } from '../net/byte-queue.js';
import type { Rewindable } from '../net/rewindable.js';
import { couldBeHttp2Settings } from '../net/sniff.js';
import type { OriginCall, OriginConnection, OriginEvents, Retry } from '../net/transport.js';
import { deferWriteErrors } from '../net/write-errors.js';
import type { HeadLimits } from './chunked.js';
import { isPersistent, responseFraming } from './framing.js';
import { refusalOf } from './from-http2.js';
import { type Head, RESPONSES, type StatusLine } from './head.js';
import { outgoingRequest } from './outgoing.js';
import { Parser } from './parser.js';
import { malformed, type WireError } from './wire-error.js';
import { writeMessage } from './write-message.js';

/** The proxy that a connection ends at, if it does not reach the origin itself. */
interface Forwarder {
  readonly authorization: string | undefined;
  passwordFailure(challenges: readonly string[]): Failure;
}

interface Http1ClientOwner {
  /** The origin answered in HTTP/2. Says whether the request can be sent again in that. */
  switchToHttp2?(): boolean;
  /** The connection can take another request. */
  idle(connection: Http1Client): void;
  /** It is closed, or no longer speaks HTTP. */
  gone(connection: Http1Client): void;
}

interface Call {
  readonly request: Request;
  readonly upload: Transfer;
  readonly events: OriginEvents;
  sink: Sink | undefined;
  download: Transfer | undefined;
  /** Whether any byte has come back. */
  heard: boolean;
  sent: boolean;
  halfClosed: boolean;
  persistent: boolean;
}

/** RFC 4559 §6: these schemes authenticate the connection rather than the request. */
const CONNECTION_AUTH = /(?:^|,)\s*(?:NTLM|Negotiate)(?:\s|,|$)/i;

/** One HTTP/1 connection to an origin, which carries one request at a time. */
export class Http1Client implements OriginConnection {
  owner: Http1ClientOwner | undefined;
  /** Whether it must never serve another client than the one that used it last. */
  personal = false;
  readonly #stream: Rewindable;
  readonly #parser: Parser<StatusLine>;
  readonly #forwarder: Forwarder | undefined;
  #call: Call | undefined;
  #listening = false;

  constructor(stream: Rewindable, limits: HeadLimits, forwarder?: Forwarder) {
    this.#forwarder = forwarder;
    this.#stream = stream;
    this.#parser = new Parser(RESPONSES, limits, {
      head: (head) => this.#onHead(head),
      body: (data, wire) => this.#call?.download?.push(data, wire),
      end: (trailers) => this.#onResponseEnd(trailers),
      error: (error) => this.#onWireError(error),
    });
  }

  send(request: Request, events: OriginEvents): OriginCall {
    const refusal = refusalOf(request);
    if (refusal) {
      this.giveBack();
      throw refusal;
    }
    const outgoing = outgoingRequest(request, this.#forwarder);
    const call: Call = {
      request,
      upload: request.body.transfer,
      events,
      sink: undefined,
      download: undefined,
      heard: false,
      sent: false,
      halfClosed: false,
      persistent: outgoing.persistent,
    };
    this.#call = call;
    // An origin may read an odd head otherwise than we did, so no stranger's request may follow one.
    this.personal ||= request.received.odd === true || usesConnectionAuth(request.headers, 'authorization');
    if (call.upload.framing !== 0) deferWriteErrors(this.#stream.socket);
    call.sink = writeMessage(this.#stream, outgoing, call.upload, (error) => this.#onSent(call, error));
    if (this.#call === call && !this.#listening) this.#listen();
    return {
      halfClose: () => {
        call.halfClosed = true;
        if (call.sent && this.#call === call) this.#stream.socket.end();
      },
      cancel: (reason) => this.#call === call && this.#fail(reason()),
    };
  }

  giveBack(): void {
    this.owner?.idle(this);
    this.#listen();
  }

  close(): void {
    this.#parser.stop();
    this.#stream.destroy();
    this.owner?.gone(this);
  }

  #listen(): void {
    this.#listening = true;
    this.#stream.consume({
      data: (chunk) => this.#onData(chunk),
      end: () => this.#onClosed(this.#stream.confirmEnd()),
      close: (error) => this.#onClosed(error),
    });
  }

  #onData(chunk: Buffer): void {
    // Bytes that nobody asked for, such as a 408 before an idle close, must not answer the next request.
    if (!this.#call || this.#parser.state === 'stopped') {
      this.#fail(new Failure('malformed-response', 'The origin sent bytes that nobody had asked for.'));
      return;
    }
    if (!this.#call.heard && chunk[0] === 0 && couldBeHttp2Settings(chunk) && this.owner?.switchToHttp2?.()) {
      this.#fail(new Failure('malformed-response', `${this.#name()} speaks only HTTP/2.`), 'unprocessed');
      return;
    }
    this.#call.heard = true;
    this.#parser.feed(chunk);
  }

  #onSent(call: Call, error: unknown): void {
    if (this.#call !== call) return;
    if (error !== undefined) {
      this.#fail(error);
      return;
    }
    call.sent = true;
    call.events.sent();
    if (call.halfClosed) this.#stream.socket.end();
    if (call.download?.state === 'done') this.#complete(call);
  }

  #onHead({ line, fields, raw, notes }: Head<StatusLine>): Framing {
    const call = this.#call;
    if (!call) return 0;
    // An extended CONNECT has gone as a GET with `Upgrade`.
    const translated = call.request.received.http2?.protocol !== undefined;
    const method = translated ? 'GET' : call.request.method;
    const { protocol, status, reason } = line;
    const headers = new Headers(fields);
    const framing = isBodiless(method, status) ? 0 : responseFraming(headers);
    const { socket } = this.#stream;
    const transfer = new Transfer(framing, { pause: () => socket.pause(), resume: () => socket.resume() });
    const response = new Response({ protocol, status, reason, fields, raw, transfer });
    if (!/^HTTP\/1\.[01]$/.test(protocol)) notes.push(`the status line starts with ${quoteWire(protocol)}`);
    if (framing === 'chunked' && headers.has('content-length')) {
      notes.push('both Content-Length and Transfer-Encoding; the chunks count');
      call.persistent = false;
    }
    for (const note of notes) call.events.note(`response: ${note}`);

    if (status === 407 && this.#forwarder) {
      this.#fail(this.#forwarder.passwordFailure(headers.getAll('proxy-authenticate')));
    } else if (translated && status >= 200 && status < 300) {
      // To its client, any success would open the socket.
      this.#fail(
        new Failure(
          'malformed-response',
          `${this.#name()} answered ${status}, and did not switch protocols.`,
        ),
      );
    } else if (status === 101 || (method === 'CONNECT' && status >= 200 && status < 300)) {
      this.#switchProtocols(call, response);
    } else if (status < 200) {
      transfer.finish();
      call.events.interim(response);
    } else {
      call.download = transfer;
      call.persistent &&= isPersistent(protocol, headers);
      this.personal ||=
        notes.length > 0 || (status === 401 && usesConnectionAuth(headers, 'www-authenticate'));
      call.events.response(response);
    }
    return framing;
  }

  #switchProtocols(call: Call, response: Response): void {
    const { headers, received } = call.request;
    if (response.status === 101 && !(received.http2 ? received.http2.protocol : headers.has('upgrade'))) {
      throw malformed('a switch of protocols that was not asked for', response.raw?.toString('latin1') ?? '');
    }
    this.#call = undefined;
    if (call.sink) call.upload.unpipe(call.sink);
    this.#stream.rewind(this.#parser.stop());
    this.owner?.gone(this);
    response.body.transfer.finish();
    call.events.response(response, this.#stream);
  }

  #onResponseEnd(trailers: Field[]): void {
    const call = this.#call;
    if (!call?.download) {
      if (call) this.#parser.next();
      return;
    }
    if (this.#parser.pending.length > 0) {
      call.events.note('response: more bytes followed its end, and were left out');
      call.persistent = false;
    }
    call.download.finish(trailers.length > 0 ? new Headers(trailers) : undefined);
    if (call.sent) this.#complete(call);
  }

  #complete(call: Call): void {
    if (this.#call !== call) return;
    this.#call = undefined;
    if (!call.persistent || !this.#stream.socket.writable || this.#stream.exhausted) {
      this.owner?.gone(this);
      this.#stream.finish();
      return;
    }
    this.#parser.next();
    this.owner?.idle(this);
  }

  #onWireError(error: WireError): void {
    const code = error.kind === 'too-large' ? 'response-head-too-large' : 'malformed-response';
    this.#fail(new Failure(code, `${this.#name()} sent a response that cannot be read: ${error.message}.`));
  }

  #onClosed(error: Error | undefined): void {
    const download = this.#call?.download;
    const how = error ? 'reset the connection' : 'closed the connection';
    if (!this.#call) {
      this.close();
    } else if (!download) {
      const pending = this.#parser.pending.toString('latin1', 0, 100);
      const when = pending ? `in the middle of a head: ${quoteWire(pending)}` : 'without answering';
      this.#fail(
        this.#hangUp(error) ?? new Failure('origin-closed', `${this.#name()} ${how} ${when}.`),
        this.#call.heard ? undefined : 'stale',
      );
    } else {
      const message = `${this.#name()} ${how} after ${formatSize(download.size)} of the body.`;
      if (download.framing === 'open' && !error) this.#onResponseEnd([]);
      if (this.#call) this.#fail(new Failure('origin-reset-mid-body', message));
    }
  }

  /** TLS 1.3 refuses a client only after the handshake, so that alert arrives in place of a response. */
  #hangUp(error: Error | undefined): Failure | undefined {
    if (!error || !('reason' in error)) return undefined;
    return new Failure('origin-tls-failed', `${this.#name()} ended the TLS session: ${error.reason}.`);
  }

  #fail(error: unknown, retry?: Retry): void {
    const call = this.#call;
    this.#call = undefined;
    if (call?.sink) call.upload.unpipe(call.sink);
    this.#stream.rewind(EMPTY);
    this.close();
    if (call?.download) call.download.fail(error);
    else call?.events.failed(error, retry);
  }

  #name(): string {
    return this.#call ? formatAuthority(this.#call.request.origin) : 'The origin';
  }
}

function usesConnectionAuth(headers: Headers, name: string): boolean {
  return headers.getAll(name).some((value) => CONNECTION_AUTH.test(value));
}
