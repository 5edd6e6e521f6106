// Where the protocols meet: each folder that speaks one implements these, and an exchange joins them.

import type { Limits } from '../base/limits.js';
import type { Failure } from '../flow/failure.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Http2Facts } from '../flow/http2-facts.js';
import type { Rewindable } from './rewindable.js';

/** The way back to the client that sent one request. */
export interface Responder {
  /** Whether the client is slower than what is being sent to it. */
  readonly congested: boolean;
  /** Whether it can pass on an origin's reset as a reset, as HTTP/2 can. */
  readonly resets: boolean;
  readonly http2?: Http2Facts;
  sendInterim(response: Response): void;
  /** Sends the head and streams the body. `done` gets the error if the body broke off. */
  send(response: Response, done: (error?: unknown) => void): void;
  /** Asks the client to stop sending its request, once it has the whole response. */
  stopUpload(): void;
  /** Ends the exchange in a way that the client cannot take for success. */
  abort(failure: Failure): void;
  /** Sends a head that switches protocols, and gives up the connection. */
  switchProtocols(response: Response): Rewindable;
}

export interface ClientConnection {
  /** Closes once the requests that are under way have been answered. */
  retire(): void;
}

/** What a client's connection tells the exchange that it started. */
export interface ClientEvents {
  /** The client has sent all that it will, and may or may not still be listening. */
  clientEnded(): void;
  /** Says whether the exchange was still under way. */
  clientFailed(failure: Failure): boolean;
  note?(text: string): void;
}

/** What a client's connection hands its requests to. */
export interface RequestHost {
  readonly limits: Limits;
  /** `notes` are the oddities of its head. */
  request(request: Request, responder: Responder, notes: string[]): ClientEvents;
  /** Answers a request that cannot be served with the reason. */
  refuse(request: Request, responder: Responder, failure: Failure): ClientEvents;
  /** The connection goes on as a tunnel or in another protocol, and brings no more requests. */
  handedOver(): void;
}

/**
 * Why a request may be sent again. `stale`: the connection died before a byte of a response came. `unprocessed`:
 * the origin vouches that it did not act on it. `http1`: it says so too, and asks for HTTP/1.1.
 */
export type Retry = 'stale' | 'unprocessed' | 'http1';

/** What an origin's connection tells about one request. */
export interface OriginEvents {
  /** It has an HTTP/2 stream. */
  opened(facts: Http2Facts): void;
  /** The whole request was handed to the network. */
  sent(): void;
  interim(response: Response): void;
  /** `switched` is the connection itself, if the response ended HTTP on it. */
  response(response: Response, switched?: Rewindable): void;
  /** There will be no response. */
  failed(error: unknown, retry?: Retry): void;
  /** The origin has answered in full, and wants no more of the request. */
  uploadRefused(): void;
  note(text: string): void;
}

/** One request under way at an origin. */
export interface OriginCall {
  /** Passes on the client's half-close, once the request is out. */
  halfClose(): void;
  /** Stops whatever is unfinished. Does nothing if request and response are complete. */
  cancel(reason: () => Failure): void;
}

export interface OriginConnection {
  send(request: Request, events: OriginEvents): OriginCall;
  /** Hands it back unused. */
  giveBack(): void;
}
