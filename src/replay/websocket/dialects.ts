// Where each protocol has the ids that tie a reply to its request. Messages are read one character a byte.
import { type Node, parseTree } from 'jsonc-parser';
import type { Side } from '../../flow/message.js';

export interface IdPlace {
  readonly start: number;
  readonly end: number;
  /** Ids of different scopes may be equal. */
  readonly scope?: string;
}

export interface Dialect {
  /** The ids that the client has chosen: in its own requests, and in the server's replies to those. */
  ids(text: string, from: Side): IdPlace[];
  /** The length of the first packet, for a protocol that splits and joins them freely. Nothing, until it is whole. */
  packetLength?(text: string): number | undefined;
  isHeartbeat?(text: string): boolean;
  /** What is compared of a client's packet, where that is less than all. */
  essence?(text: string): string;
}

const MQTT = { connect: 1, publish: 3, pingRequest: 12, pingResponse: 13 };
/** PUBREL, SUBSCRIBE and UNSUBSCRIBE, and the acknowledgements of those and of a PUBLISH. */
const MQTT_WITH_ID = { client: [6, 8, 10], server: [4, 5, 7, 9, 11] };

/** By the names in views/protocols. */
export const DIALECTS: Readonly<Record<string, Dialect>> = {
  'JSON-RPC': {
    ids: (text, from) => idsIn(text, 'id', (names) => names.includes('method') === (from === 'client')),
  },
  'graphql-ws': { ids: (text) => idsIn(text, 'id', () => true) },
  SignalR: {
    ids: (text, from) =>
      // biome-ignore lint/suspicious/noControlCharactersInRegex: it ends each of SignalR's records
      [...text.matchAll(/[^\x1e]+/g)].flatMap(({ 0: record, index }) =>
        idsIn(record, 'invocationId', (names) => names.includes('target') === (from === 'client'), index),
      ),
  },
  'Socket.IO': {
    ids(text, from) {
      const [, lead = '', type = '', scope, id] = /^(4([2356])(?:\d+-)?(\/[^,]*,)?)(\d+)\[/.exec(text) ?? [];
      const isOwn = (from === 'client' ? '25' : '36').includes(type);
      return id && isOwn ? [{ start: lead.length, end: lead.length + id.length, scope }] : [];
    },
  },
  STOMP: {
    ids(text, from) {
      const [head = ''] = text.split(/\r?\n\r?\n/, 1);
      const names =
        from === 'client' ? /^(receipt|(?<=SUBSCRIBE[\s\S]*)id):(.*)/gm : /^(receipt-id|subscription):(.*)/gm;
      return [...head.matchAll(names)].map(({ 0: line, 1: name = '', index }) => ({
        start: index + name.length + 1,
        end: index + line.length,
        scope: name.startsWith('receipt') ? 'receipt' : 'subscription',
      }));
    },
  },
  MQTT: {
    ids(text, from) {
      const [type, start] = [mqttType(text), mqttHead(text)?.size ?? 0];
      if (MQTT_WITH_ID[from].includes(type)) return [{ start, end: start + 2 }];
      const isAcknowledged = from === 'client' && type === MQTT.publish && (text.charCodeAt(0) & 0b110) !== 0;
      const afterTopic = start + 2 + text.charCodeAt(start) * 256 + text.charCodeAt(start + 1);
      return isAcknowledged ? [{ start: afterTopic, end: afterTopic + 2 }] : [];
    },
    packetLength(text) {
      const head = mqttHead(text);
      return head && head.size + head.length <= text.length ? head.size + head.length : undefined;
    },
    isHeartbeat: (text) => [MQTT.pingRequest, MQTT.pingResponse].includes(mqttType(text)),
    // Clients make up a new name for themselves each time.
    essence: (text) => (mqttType(text) === MQTT.connect ? 'CONNECT' : text),
  },
};

/** The member of this name in an object, or in each of a batch, whose members' names are `wanted`. */
function idsIn(json: string, name: string, wanted: (names: unknown[]) => boolean, offset = 0): IdPlace[] {
  const root = /^\s*[{[]/.test(json) ? parseTree(json) : undefined;
  const objects: Node[] = root?.type === 'array' ? (root.children ?? []) : root ? [root] : [];
  return objects.flatMap(({ children = [] }) => {
    const names = children.map((member) => member.children?.[0]?.value);
    const value = wanted(names) ? children[names.indexOf(name)]?.children?.[1] : undefined;
    return value ? { start: offset + value.offset, end: offset + value.offset + value.length } : [];
  });
}

function mqttType(text: string): number {
  return text.charCodeAt(0) >> 4;
}

/** The size of the fixed header, and the length that it announces (MQTT 5 §1.5.5). */
function mqttHead(text: string): { size: number; length: number } | undefined {
  let length = 0;
  for (let at = 1; at < Math.min(5, text.length); at++) {
    length += (text.charCodeAt(at) & 0x7f) * 128 ** (at - 1);
    if (text.charCodeAt(at) < 0x80) return { size: at + 1, length };
  }
  return undefined;
}
