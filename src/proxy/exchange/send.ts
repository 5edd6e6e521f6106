import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Responder } from '../../net/transport.js';
import { Route } from '../../upstream/route.js';
import type { ExchangeContext } from '../context.js';
import { Exchange } from './exchange.js';

interface SendOptions {
  /** Gives the exchange up. A reason that is a Failure becomes the flow's error. */
  signal?: AbortSignal;
  /** Called at once, with the new flow. */
  onStart?(flow: Flow): void;
  /** Called when the head of the response is in. */
  onResponse?(response: Response): void;
  /** Whether an `http:` origin is known to speak HTTP/2, which cannot be negotiated without TLS. */
  knownHttp2?: boolean;
}

/** Sends a request whose body is complete. It never rejects: a failure is the `error` of the ended flow. */
export type Send = (request: Request, options?: SendOptions) => Promise<Flow>;

const NO_CLIENT = { host: '127.0.0.1', port: 0 };

/** Takes requests that no client sent through the plugins to their origins. Observers see them like any other. */
export function sender(context: ExchangeContext): Send {
  return async (request, options = {}) => {
    const { signal, onResponse } = options;
    const over = new AbortController();
    const route = routeFor(context, request, options, over.signal);
    const responder = collector(onResponse, () => over.abort());
    const exchange = new Exchange(context, { address: NO_CLIENT, route }, request, responder);
    options.onStart?.(exchange.flow);
    const giveUp = (): void => {
      const reason: unknown = signal?.reason;
      exchange.clientFailed(
        reason instanceof Failure ? reason : new Failure('client-closed', 'The request was given up.'),
      );
      over.abort();
    };
    await new Promise((resolve) => {
      over.signal.addEventListener('abort', resolve);
      signal?.addEventListener('abort', giveUp);
      if (signal?.aborted) giveUp();
      else exchange.start();
    });
    signal?.removeEventListener('abort', giveUp);
    route.close();
    return exchange.flow;
  };
}

/** The shared pools speak HTTP/1. An HTTP/2 request gets a connection on which it is offered, as in a tunnel. */
function routeFor(
  { upstream }: ExchangeContext,
  { origin, httpVersion }: Request,
  { knownHttp2 = false }: SendOptions,
  signal: AbortSignal,
): Route {
  const secure = origin.scheme === 'https';
  if (secure ? httpVersion !== '2.0' : !knownHttp2) return new Route(upstream);
  const tls = secure ? { name: origin.host, alpn: ['h2', 'http/1.1'] } : undefined;
  return new Route(upstream, {
    target: { address: origin, tls, knownHttp2: !secure },
    early: undefined,
    signal,
  });
}

/** Takes the body as fast as it comes. The flow keeps as much of it as the limits allow. */
function collector(onResponse: SendOptions['onResponse'], finished: () => void): Responder {
  return {
    congested: false,
    resets: false,
    sendInterim() {},
    stopUpload() {},
    abort: finished,
    send(response, done) {
      const end = (error?: unknown): void => {
        done(error);
        finished();
      };
      onResponse?.(response);
      response.body.transfer.pipe({ write: () => true, end: () => end(), abort: end });
    },
    switchProtocols() {
      throw new Failure('client-closed', 'The origin switched protocols, and there is no client to go on.');
    },
  };
}
