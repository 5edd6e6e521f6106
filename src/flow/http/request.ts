import { describe } from '../../base/describe.js';
import { Transfer } from '../../body/transfer/transfer.js';
import { formatAuthority, parseAuthority } from '../../head/authority.js';
import { type Field, isToken } from '../../head/headers.js';
import { addressOf, hostField, type Origin, sameOrigin, splitUrl } from '../../head/url.js';
import { fromWire, toWire } from '../../head/wire-text.js';
import type * as api from '../types.js';
import { HttpMessage } from './http-message.js';
import { type RequestState, sameHead } from './request-state.js';

/** A request as it arrived. Its strings are wire text. */
export interface RequestInit {
  readonly method: string;
  readonly origin: Origin;
  readonly target: string;
  readonly httpVersion: string;
  readonly fields: readonly Field[];
  readonly transfer: Transfer;
  /** The HTTP/1 head, byte for byte. */
  readonly raw: Buffer | undefined;
  /** Whether that head has oddities, such as a folded field. */
  readonly odd?: boolean;
  /** Whether it came in absolute form, meant for a proxy. */
  readonly proxied?: boolean;
  readonly http2?: Http2Request;
}

interface Http2Request {
  /** Its id on the client's connection. */
  readonly stream: number;
  /** The header block as it came, which goes on as it is while the request's fields are still `shown`. */
  readonly head: {
    readonly fields: readonly Field[];
    readonly priority?: { readonly exclusive: boolean; readonly dependency: number; readonly weight: number };
  };
  readonly shown: readonly Field[] | undefined;
  readonly pseudo: readonly Field[];
  /** Whether a `host` field came with it, rather than from `:authority`. */
  readonly sentHost: boolean;
  /** That of an extended CONNECT, such as `websocket`. */
  readonly protocol: string | undefined;
}

export class Request extends HttpMessage implements api.Request {
  readonly received: RequestInit;
  origin: Origin;
  /** What stands between method and version, in wire text. */
  target: string;
  #method: string;
  /** Every rule's filter asks for it. */
  #url: { origin: Origin; target: string; text: string } | undefined;

  constructor(init: RequestInit) {
    super(init.fields, init.transfer);
    this.received = init;
    this.#method = init.method;
    this.origin = init.origin;
    this.target = init.target;
  }

  /** A request with no head of its own to show: a raw tunnel, or bytes that did not parse. */
  static bare(method: string, origin: Origin, target = ''): Request {
    const transfer = Transfer.of(Buffer.alloc(0));
    return new Request({ method, origin, target, httpVersion: '1.1', fields: [], transfer, raw: undefined });
  }

  get httpVersion(): string {
    return this.received.httpVersion;
  }

  get method(): string {
    return this.#method;
  }

  set method(method: string) {
    if (!isToken(method)) throw new TypeError(`${JSON.stringify(method)} is not a valid method`);
    this.#method = method;
  }

  get url(): string {
    const { origin, target } = this;
    if (this.#url?.origin === origin && this.#url.target === target) return this.#url.text;
    // A client that talks to another proxy through our tunnel sends absolute targets.
    const path = target.startsWith('/') ? target : (splitUrl(target)?.path ?? '');
    this.#url = { origin, target, text: addressOf(origin) + fromWire(path) };
    return this.#url.text;
  }

  set url(url: string) {
    const text = String(url);
    if (text === this.url) return;
    const parts = splitUrl(toWire(text));
    if (!parts) {
      const advice = text.startsWith('/') ? '; assign request.path to stay on this origin' : '';
      throw new TypeError(`${JSON.stringify(text)} is not an absolute http or https URL${advice}`);
    }
    if (/^\w+:\/\/[^/?#]*@/.test(text)) {
      throw new TypeError('A URL cannot carry a user or password; set the Authorization header');
    }
    this.#moveTo(parts.origin);
    this.path = fromWire(parts.path);
  }

  get host(): string {
    return this.origin.host;
  }

  set host(host: string) {
    if (typeof host !== 'string') throw new TypeError(`A host must be a string, not ${describe(host)}`);
    const { port, scheme } = this.origin;
    const wire = toWire(host);
    const address = parseAuthority(wire, port) ?? parseAuthority(formatAuthority({ host: wire, port }));
    if (!address) {
      const advice = host.includes('/') ? '; assign request.url to change the scheme or path too' : '';
      throw new TypeError(`${JSON.stringify(host)} is not a valid host${advice}`);
    }
    this.#moveTo({ scheme, ...address });
  }

  get port(): number {
    return this.origin.port;
  }

  set port(_: never) {
    throw new TypeError("port cannot be assigned; assign request.url, or request.host = 'name:port'");
  }

  get path(): string {
    return fromWire(this.target);
  }

  set path(path: string) {
    if (path === this.path) return;
    if (!/^(\/|\*$)/.test(path)) throw new TypeError(`The path ${JSON.stringify(path)} must start with "/"`);
    this.target = path.replace(/#.*/s, '').replace(/[^!-~]+/g, encodeURIComponent);
  }

  /** Whether it now goes to another origin than the client asked for. */
  get redirected(): boolean {
    return !sameOrigin(this.origin, this.received.origin);
  }

  /** The head as it arrived, unless it was edited since. */
  get raw(): Buffer | undefined {
    return sameHead(this.state, this.received) ? this.received.raw : undefined;
  }

  get edited(): boolean {
    // Every filter that misses asks this, so it makes no `state`.
    const { method, origin, target, fields, transfer } = this.received;
    const sameLine =
      this.#method === method && this.target === target && (this.origin === origin || !this.redirected);
    return !sameLine || this.headers.fields !== fields || this.body.transfer !== transfer;
  }

  get state(): RequestState {
    const { method, origin, target, headers, body } = this;
    return { method, origin, target, fields: headers.fields, transfer: body.transfer };
  }

  restore({ method, origin, target, fields, transfer }: RequestState): void {
    this.#method = method;
    this.origin = origin;
    this.target = target;
    this.headers.fields = fields;
    this.body.transfer = transfer;
  }

  /** One that later edits do not reach. The two share the body's bytes. */
  copy(): Request {
    const copy = new Request(this.received);
    copy.restore(this.state);
    return copy;
  }

  toJSON(): object {
    return { method: this.method, url: this.url, httpVersion: this.httpVersion, headers: this.headers };
  }

  #moveTo(origin: Origin): void {
    if (sameOrigin(origin, this.origin)) return;
    this.origin = origin;
    // An absolute target would still name the old origin.
    this.target = splitUrl(this.target)?.path ?? this.target;
    this.headers.set('Host', hostField(origin));
  }
}
