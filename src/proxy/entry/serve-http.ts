import { Failure } from '../../flow/failure.js';
import { Request } from '../../flow/http/request.js';
import { Http1Server, type Targets } from '../../http1/server.js';
import { type Http2Host, Http2Server } from '../../http2/server.js';
import type { Rewindable } from '../../net/rewindable.js';
import type { ClientConnection, RequestHost } from '../../net/transport.js';
import type { Context } from '../context.js';
import { asksForPac, pacFile } from '../endpoints/pac.js';
import { answerUnseen } from '../endpoints/revocation.js';
import { Exchange, type Peer } from '../exchange/exchange.js';

export function serveHttp1(
  context: Context,
  stream: Rewindable,
  peer: Peer,
  targets: Targets,
): ClientConnection {
  const { local } = peer;
  const open: Targets['open'] =
    local &&
    ((target) =>
      context.certificates.status.takes(target, local) || servesPac(context, peer, target)
        ? { scheme: 'http', ...local }
        : undefined);
  const server = new Http1Server(stream, requestHost(context, stream, peer), { open, ...targets });
  server.serve();
  return server;
}

/** Answers a connection with the reason that it is not served, without waiting for its request. */
export function refuseHttp1(context: Context, stream: Rewindable, peer: Peer, failure: Failure): void {
  new Http1Server(stream, requestHost(context, stream, peer), {}).refuse(failure);
}

export function serveHttp2(
  context: Context,
  stream: Rewindable,
  peer: Peer,
  tunnel: Pick<Http2Host, 'tunnel' | 'failed'>,
): ClientConnection {
  const host = Object.assign(requestHost(context, stream, peer), tunnel);
  const server = new Http2Server(stream, host);
  peer.route.speakFor(server.bridge);
  server.serve();
  return server;
}

/** A client that takes us for a site, which has an `admit`, means that site's file. */
function servesPac({ reverse }: Context, { local, admit }: Peer, target: string): boolean {
  return !reverse && !admit && local !== undefined && asksForPac(target, local);
}

function requestHost(context: Context, stream: Rewindable, peer: Peer): RequestHost {
  const { socket } = stream;
  const closeRoute = (): void => {
    socket.off('close', closeRoute);
    peer.route.close();
  };
  if (stream.closed) closeRoute();
  else socket.on('close', closeRoute);
  const refuse: RequestHost['refuse'] = (request, responder, failure) => {
    const exchange = new Exchange(context, peer, request, responder);
    exchange.fail(failure);
    return exchange;
  };
  return {
    limits: context.limits,
    refuse,
    handedOver: closeRoute,
    request(request, responder, notes) {
      const { status, served } = context.certificates;
      const challenge = served?.challenge(request.target);
      if (challenge) return answerUnseen(request, responder, () => ({ body: challenge }));
      if (peer.local && !request.received.proxied && status.takes(request.target, peer.local)) {
        return status.serve(request, responder, peer.local);
      }
      const { local } = peer;
      if (local && servesPac(context, peer, request.target))
        return answerUnseen(request, responder, () => pacFile(request, local));
      const admitted = peer.admit?.(request) ?? { request };
      if (admitted instanceof Failure) {
        // Its head is left out of the flow, since it may hold a mistyped password.
        request.body.transfer.release();
        return refuse(Request.bare(request.method, request.origin, request.target), responder, admitted);
      }
      const exchange = new Exchange(context, peer, admitted.request, responder);
      exchange.beforeAnswer = admitted.beforeAnswer;
      for (const note of notes) exchange.flow.note(`request: ${note}`);
      for (const note of peer.notes ?? []) exchange.flow.note(note);
      exchange.start();
      return exchange;
    },
  };
}
