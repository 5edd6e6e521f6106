// JSON-RPC 2.0, over HTTP, in WebSocket messages and in server-sent events. https://www.jsonrpc.org/specification
import { membersOf, textOf } from '../../base/lenient-json.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { MAX_PACKETS } from './framer.js';
import { describeErrors, itemsOf, jsonWith, type Protocol, parsed } from './protocol.js';

export const jsonRpc: Protocol = {
  name: 'JSON-RPC',
  call({ json }) {
    if (!isRpc(json)) return undefined;
    return {
      names: itemsOf(json).map((item) => textOf(membersOf(item).method)),
      batch: Array.isArray(json),
      problemIn: (response) =>
        describeErrors(itemsOf(jsonWith('error', response)).flatMap((item) => membersOf(item).error ?? [])),
    };
  },
  open: (_, { type, data }) =>
    type !== 'data' && data.includes('"jsonrpc"') && isRpc(parsed(data.toString())) ? { read } : undefined,
};

function isRpc(json: unknown): boolean {
  return membersOf(itemsOf(json)[0]).jsonrpc !== undefined;
}

/** Other texts may pass on the same socket, and are no mistake. */
function read({ data }: Message): Packet[] {
  return itemsOf(parsed(data.toString()) ?? [])
    .slice(0, MAX_PACKETS)
    .map(membersOf)
    .map(({ method, id, error }) => {
      const key = textOf(id) === '' ? undefined : `${typeof id} ${id}`;
      return typeof method === 'string'
        ? { label: method, asks: key, heartbeat: method === 'ping' }
        : { answers: key, problem: describeErrors(error) };
    });
}
