// Flows that outlive HTTP or never had it: raw tunnels, upgraded connections and WebSockets.

import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import type { Side } from '../../flow/message.js';
import { formatAuthority } from '../../head/authority.js';
import { type Lane, type Pump, relay } from '../../net/relay.js';
import type { Rewindable } from '../../net/rewindable.js';
import type { Injector } from '../../websocket/control.js';
import { agreedCompression } from '../../websocket/handshake.js';
import { Session } from '../../websocket/session.js';
import type { ExchangeContext } from '../context.js';

type Ends = Record<Side, Rewindable>;

export function relayRaw({ flows }: ExchangeContext, flow: Flow, ends: Ends): void {
  const shown = flows.wantsMessages && !flow.passthrough;
  const makePump = (lane: Lane): Pump => ({
    data(data) {
      lane.write(data);
      flow.relayed[lane.from] += data.length;
      if (shown) flows.message({ from: lane.from, type: 'data', data, size: data.length }, flow);
    },
    end: () => lane.end(),
  });
  relay(ends, makePump, (broken) => {
    // Bytes sent to a side that has closed come back as a reset, which is then nobody's failure.
    const reset =
      broken && !(ends[broken.side].ended && isWriteError(broken.error)) ? broken.side : undefined;
    flows.end(flow, left(flow, reset, 'reset the connection'));
  });
}

export function relayMessages(context: ExchangeContext, flow: Flow, ends: Ends, injector: Injector): void {
  const { flows, chain, limits } = context;
  const session = new Session(ends, {
    compression: (from) => (flow.response ? agreedCompression(flow.response.headers, from) : 'none'),
    hasOtherExtensions: () =>
      flow.response?.headers
        .tokens('sec-websocket-extensions')
        .some((each) => !each.startsWith('permessage-deflate')) ?? false,
    limit: limits.decodedBytes,
    decodes: () => flows.wantsMessages || !chain.empty,
    wantsMessage: () => chain.wantsMessages(flow),
    runPlugins: (message) => chain.message(message, flow),
    report: (message) =>
      flows.message(message.action === 'injected' ? chain.creditInjection(message, flow) : message, flow),
    note: (text) => flow.note(text),
    count: (from, bytes) => {
      flow.relayed[from] += bytes;
    },
    ended: (from) => {
      flow.clientEnded ||= from === 'client';
    },
    end: ({ failure, dropped }) =>
      flows.end(flow, failure ?? left(flow, dropped, 'left without a close frame')),
  });
  session.start(injector);
}

function isWriteError(error: Error): boolean {
  return 'code' in error && error.code === 'EPIPE';
}

/** An origin that leaves abruptly fails the flow. Clients do it whenever they quit, so that is only noted. */
function left(flow: Flow, side: Side | undefined, how: string): Failure | undefined {
  if (side === 'server')
    return new Failure('origin-closed', `${formatAuthority(flow.request.origin)} ${how}.`);
  // A flow that has ended was stopped by the proxy, and it is we who closed the socket.
  if (side === 'client' && !flow.ended) flow.note(`the client ${how}`);
  return undefined;
}
