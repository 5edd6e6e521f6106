// GraphQL over a WebSocket: `graphql-transport-ws`, and the older `graphql-ws` of Apollo.
import { membersOf, textOf } from '../../base/lenient-json.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { nameOf, problemIn } from './graphql.js';
import { describeErrors, type Protocol, parsed, subprotocolOf } from './protocol.js';

export const graphqlWs: Protocol = {
  name: 'graphql-ws',
  open(flow, { data }, { first }) {
    const opens = first && flow.kind === 'websocket' && data.includes('"connection_init"');
    return opens || subprotocolOf(flow).startsWith('graphql') ? reader() : undefined;
  },
};

function reader(): { read(message: Message): Packet[] } {
  return {
    read({ from, data }) {
      const { type, id, payload } = membersOf(parsed(data.toString()));
      if (typeof type !== 'string') throw new Error('it has no type');
      const key = textOf(id) || undefined;
      if (type === 'subscribe' || type === 'start')
        return [{ label: nameOf(membersOf(payload)) || type, asks: key }];
      if (['ping', 'pong', 'ka'].includes(type)) return [{ heartbeat: true }];
      const failed = type === 'error' || type === 'connection_error';
      const problem = problemIn(payload) ?? (failed ? (describeErrors(payload) ?? type) : undefined);
      if (from === 'server' && key) return [{ answers: key, problem }];
      const greeting = { connection_init: { asks: '' }, connection_ack: { answers: '' } }[type];
      return [{ label: type, problem, ...greeting }];
    },
  };
}
