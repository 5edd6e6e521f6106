import { type Framing, Transfer } from '../body/transfer/transfer.js';
import { Failure } from '../flow/failure.js';
import { Request } from '../flow/http/request.js';
import type { Address } from '../flow/types.js';
import { parseAuthority } from '../head/authority.js';
import { type Field, Headers } from '../head/headers.js';
import type { Origin } from '../head/url.js';
import { quoteWire } from '../head/wire-text.js';
import type { Rewindable } from '../net/rewindable.js';
import type { ClientConnection, ClientEvents, RequestHost } from '../net/transport.js';
import { requestFraming } from './framing.js';
import { type Head, REQUESTS, type RequestLine } from './head.js';
import { checkHost, proxiedRequest, refusedRequest, tunnelledRequest } from './incoming-request.js';
import { Parser } from './parser.js';
import { Http1Responder, type Sequel } from './responder.js';
import { malformed, type WireError, withoutPassword } from './wire-error.js';

/** For the requests that are meant for a proxy: CONNECT, and those in absolute form. */
export interface ProxyHandler {
  authorize(fields: readonly Field[]): Failure | undefined;
  /** Takes over the stream after a CONNECT, which it must answer or refuse. */
  /** `grant` is what to send if the tunnel is allowed. */
  connect(target: Address, grant: Buffer, refuse: (failure: Failure) => void): void;
}

/** A tunnel has only a site, and the proxy's port mostly only the other. With both, each target's form decides. */
export interface Targets {
  /** The origin that ordinary requests are for. */
  readonly site?: Origin;
  readonly proxy?: ProxyHandler;
  /** Gives our own address for a target that we answer ourselves, in either form and to anybody. */
  readonly open?: (target: string) => Origin | undefined;
}

interface Current {
  readonly transfer: Transfer;
  readonly responder: Http1Responder;
  readonly events: ClientEvents;
  answered: boolean;
}

/** How many bytes of pipelined requests may wait before reading stops. */
const PIPELINE_BYTES = 64 * 1024;

/** Serves one client connection: a request at a time, each answered before the next is read. */
export class Http1Server implements ClientConnection {
  readonly #stream: Rewindable;
  readonly #host: RequestHost;
  readonly #targets: Targets;
  readonly #parser: Parser<RequestLine>;
  #head: Head<RequestLine> | undefined;
  #current: Current | undefined;
  #headTimer: NodeJS.Timeout | undefined;
  #left = false;
  #retired = false;

  constructor(stream: Rewindable, host: RequestHost, targets: Targets) {
    this.#targets = targets;
    this.#stream = stream;
    this.#host = host;
    this.#parser = new Parser(REQUESTS, host.limits, {
      head: (head) => this.#onHead(head),
      body: (data, wire) => this.#onBody(data, wire),
      end: (trailers) => this.#onRequestEnd(trailers),
      error: (error) => this.#onWireError(error),
    });
  }

  serve(): void {
    this.#stream.consume({
      data: (chunk) => {
        this.#parser.feed(chunk);
        this.#review();
      },
      end: () => this.#review(),
      close: () => this.#onClose(),
    });
  }

  retire(): void {
    this.#retired = true;
    this.#review();
  }

  /** Acts on where the parser has got to, after new bytes, a new request or the end of input. */
  #review(): void {
    if (this.#left) return;
    const { state, pending } = this.#parser;
    if (state === 'stopped' && pending.length > PIPELINE_BYTES) this.#stream.socket.pause();
    if (state === 'head' && pending.length > 0) {
      this.#headTimer ??= setTimeout(() => this.#onHeadTimeout(), this.#host.limits.headTimeout);
    }
    const idle = state === 'head' && pending.length === 0;
    if (!this.#stream.ended && !(this.#retired && idle)) return;
    if (state === 'body') this.#onClose();
    else if (state === 'head') this.#onEndBetweenRequests(pending);
    else if (pending.length === 0) this.#current?.events.clientEnded();
  }

  #onHead(head: Head<RequestLine>): Framing {
    this.#stopHeadTimer();
    this.#head = head;
    const ordinary = /^[/*]/.test(head.line.target);
    const open = this.#targets.open?.(head.line.target);
    const proxy = ordinary || open ? undefined : this.#targets.proxy;
    const tunnel = proxy ? undefined : (this.#targets.site ?? open);
    const denied = proxy?.authorize(head.fields);
    if (denied) {
      this.refuse(denied);
      return 0;
    }
    if (proxy && head.line.method === 'CONNECT') return this.#onConnect(head, proxy);
    const headers = new Headers(head.fields);
    checkHost(headers);
    const framing = requestFraming(headers, head.line.httpVersion);
    const responder = this.#responder(head.line, headers);
    if (framing === 0) responder.awaitsContinue = false;
    const transfer = new Transfer(framing, {
      pause: () => this.#stream.socket.pause(),
      resume: () => this.#stream.socket.resume(),
      start: (by) => by === 'reader' && responder.invite(),
    });
    const init = tunnel ? tunnelledRequest(head, tunnel, transfer) : proxiedRequest(head, transfer);
    if (init instanceof Failure) {
      this.refuse(init);
    } else {
      const events = this.#host.request(new Request(init), responder, head.notes);
      this.#current = { transfer, responder, events, answered: false };
    }
    return framing;
  }

  #onConnect({ line, fields }: Head<RequestLine>, proxy: ProxyHandler): Framing {
    const { target, httpVersion } = line;
    const address = parseAuthority(target, 443);
    if (!address) throw malformed('the target of CONNECT is not host:port', target);
    this.#handOver();
    const grant = `HTTP/${httpVersion === '1.0' ? '1.0' : '1.1'} 200 Connection established\r\n\r\n`;
    // The preload of `midwire run` has handed its socket to the program by the time an answer would come.
    const silent = fields.some(({ key }) => key === 'midwire-silent');
    proxy.connect(address, Buffer.from(silent ? '' : grant), (failure) => this.refuse(failure));
    return 0;
  }

  #onBody(data: Buffer, wire: Buffer): void {
    if (!this.#current) return;
    this.#current.responder.awaitsContinue = false;
    this.#current.transfer.push(data, wire);
  }

  #onRequestEnd(trailers: Field[]): void {
    const current = this.#current;
    current?.transfer.finish(trailers.length > 0 ? new Headers(trailers) : undefined);
    if (current?.answered) this.#nextRequest();
  }

  #responder(line: RequestLine, headers: Headers): Http1Responder {
    return new Http1Responder(this.#stream, line, headers, {
      finished: (sequel) => this.#onAnswered(sequel),
      detach: () => this.#handOver(),
    });
  }

  #onAnswered(sequel: Sequel): void {
    const current = this.#current;
    if (sequel === 'keep' && current && !this.#left) {
      current.answered = true;
      if (current.transfer.state === 'done') this.#nextRequest();
      return;
    }
    this.#leave();
    current?.transfer.fail(
      new Failure('client-closed', 'The connection closed before the request was complete.'),
    );
    if (sequel === 'break') this.#stream.breakOff();
    else this.#stream.finish();
  }

  #nextRequest(): void {
    this.#current = this.#head = undefined;
    // A client that pipelines without reading must not make us queue its responses.
    if (this.#stream.full) {
      this.#stream.whenDrained(() => this.#nextRequest());
      return;
    }
    this.#stream.socket.resume();
    this.#parser.next();
    this.#review();
  }

  #onWireError(error: WireError): void {
    const code = error.kind === 'too-large' ? 'request-head-too-large' : 'malformed-request';
    const failure = new Failure(code, `The request was refused: ${error.message}.`);
    const current = this.#current;
    if (!current) {
      this.refuse(failure);
      return;
    }
    this.#leave();
    this.#stream.consume({ data() {}, end() {}, close: () => current.events.clientFailed(failure) });
    current.transfer.fail(failure);
    if (current.answered) this.#stream.finish();
  }

  #onHeadTimeout(): void {
    const seconds = this.#host.limits.headTimeout / 1000;
    this.refuse(
      new Failure('request-timeout', `The client did not finish its request's head in ${seconds} s.`),
    );
  }

  #onEndBetweenRequests(pending: Buffer): void {
    if (pending.length === 0) {
      this.#onAnswered('close');
      return;
    }
    const start = quoteWire(withoutPassword(pending.toString('latin1', 0, 100)));
    this.refuse(new Failure('malformed-request', `The client stopped in the middle of a head: ${start}.`));
  }

  /** Answers with the reason, and closes. */
  refuse(failure: Failure): void {
    this.#leave();
    this.#stream.consume({ data() {}, end() {}, close() {} });
    const line = this.#head?.line ?? { method: 'INVALID', target: '', httpVersion: '1.1' };
    const request = refusedRequest(line, this.#targets.site);
    const headers = new Headers();
    headers.set('Connection', 'close');
    this.#host.refuse(request, this.#responder(line, headers), failure);
  }

  #onClose(): void {
    const current = this.#current;
    this.#leave();
    this.#stream.finish();
    const part = current?.transfer.state === 'open' ? 'sent its request' : 'the whole response';
    const failure = new Failure('client-closed', `The client closed the connection before it had ${part}.`);
    current?.events.clientFailed(failure);
    current?.transfer.fail(failure);
  }

  #handOver(): void {
    this.#stream.rewind(this.#leave());
    this.#host.handedOver();
  }

  /** Stops reading HTTP, and gives back the bytes that were not parsed. */
  #leave(): Buffer {
    this.#left = true;
    this.#stopHeadTimer();
    return this.#parser.stop();
  }

  #stopHeadTimer(): void {
    clearTimeout(this.#headTimer);
    this.#headTimer = undefined;
  }
}
