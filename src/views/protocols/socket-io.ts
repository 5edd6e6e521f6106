// Socket.IO 2 to 4 on Engine.IO, over a WebSocket or by long polling. https://socket.io/docs/v4/socket-io-protocol/
import { listOf, textOf } from '../../base/lenient-json.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message, Side } from '../../flow/message.js';
import { isValidJson, packetsView } from '../json.js';
import { objectJson, toJson } from '../to-json.js';
import { MAX_PACKETS } from './framer.js';
import { bodyText, describeErrors, type PacketReader, type Protocol, parsed } from './protocol.js';

const NAME = 'Socket.IO';
const ENGINE_TYPES = ['open', 'close', 'ping', 'pong', 'message', 'upgrade', 'noop'];
const TYPES = ['connect', 'disconnect', 'event', 'ack', 'connect_error', 'event', 'ack'];
/** Type, count of attachments, namespace and id. The JSON follows. */
const HEAD = /^4([0-6])(?:(\d{1,3})-)?(?:(\/[^,]*),?)?(\d{0,15})/;
const PLACEHOLDER = /\{\s*"_placeholder"\s*:\s*true\s*,\s*"num"\s*:\s*(\d+)\s*\}/g;
const MAX_ATTACHED = 16 * 1024 * 1024;

interface Parts {
  readonly type: string;
  readonly namespace: string | undefined;
  readonly id: string;
  readonly data: string;
  readonly expected: number;
  readonly attachments: Buffer[];
}

export const socketIo: Protocol = {
  name: NAME,
  call({ request, query }) {
    if (!query.EIO || query.transport !== 'polling') return undefined;
    const namesIn = (part: Request | Response): string[] => polled(part).flatMap(({ label }) => label ?? []);
    return {
      names: namesIn(request),
      namesIn,
      problemIn: (part) => polled(part).find(({ problem }) => problem)?.problem,
      view,
    };
  },
  open({ kind, request }, { data }, { first }) {
    const version = /[?&]EIO=(\d)/.exec(request.target)?.[1];
    const opens = first && data.toString('latin1', 0, 8) === '0{"sid":';
    return kind === 'websocket' && (version || opens) ? new SocketIoReader(version === '3') : undefined;
  },
};

class SocketIoReader implements PacketReader {
  /** The packet of each side whose attachments are still coming. */
  #waiting: Partial<Record<Side, Parts>> = {};
  readonly #typedBinary: boolean;

  /** With `typedBinary`, as before Engine.IO 4, binary data has its packet's type as a first byte. */
  constructor(typedBinary = false) {
    this.#typedBinary = typedBinary;
  }

  reset(): void {
    this.#waiting = {};
  }

  read({ type, from, data }: Pick<Message, 'type' | 'from' | 'data'>): Packet[] {
    if (type === 'binary') return this.#attach(from, this.#typedBinary ? data.subarray(1) : data);
    const text = data.toString();
    const [head, kind = '', count = 0, namespace, id = ''] = HEAD.exec(text) ?? [];
    if (!head) return [enginePacket(text)];
    const json = text.slice(head.length);
    if (json !== '' && !isValidJson(json)) throw new Error('its data is not JSON');
    const parts = { type: TYPES[Number(kind)] ?? '', namespace, id, data: json, expected: Number(count) };
    this.#waiting[from] = parts.expected > 0 ? { ...parts, attachments: [] } : undefined;
    return [packetOf({ ...parts, attachments: [] })];
  }

  /** The last attachment shows the whole packet, with each in its place. */
  #attach(from: Side, bytes: Buffer): Packet[] {
    const parts = this.#waiting[from];
    if (!parts) return [];
    const size = parts.attachments.reduce((sum, { length }) => sum + length, bytes.length);
    if (size > MAX_ATTACHED) throw new Error('its attachments are too large');
    const whole = parts.attachments.push(bytes) === parts.expected;
    if (whole) this.#waiting[from] = undefined;
    const packet = packetOf(parts);
    return [whole ? { ...packet, asks: undefined } : { label: packet.label }];
  }
}

function enginePacket(text: string): Packet {
  const type = /^[0-6]/.test(text) && ENGINE_TYPES[Number(text[0])];
  if (!type) throw new Error('it has no packet type');
  const rest = text.slice(1);
  const data = parsed(rest) === undefined ? (rest === '' ? undefined : toJson(rest)) : rest;
  const heartbeat = ['ping', 'pong', 'noop'].includes(type);
  const json = (): string =>
    objectJson([
      ['type', toJson(type)],
      ['data', data],
    ]);
  return { label: heartbeat ? undefined : type, heartbeat, json };
}

function packetOf({ type, namespace, id, data, attachments }: Parts): Packet {
  const key = id === '' ? undefined : `${namespace ?? '/'} ${id}`;
  const event = type === 'event' ? textOf(listOf(parsed(data))[0]) : undefined;
  // An attachment is put in once, or a short text that names it again and again could grow without bound.
  const filled = (): string => {
    const left = new Map(attachments.entries());
    return data.replace(PLACEHOLDER, (whole, number: string) => {
      const bytes = left.get(Number(number));
      return left.delete(Number(number)) ? toJson(bytes) : whole;
    });
  };
  return {
    label: event ?? (type === 'ack' ? undefined : type),
    problem: type === 'connect_error' ? (describeErrors(parsed(data)) ?? type) : undefined,
    asks: type === 'event' ? key : undefined,
    answers: type === 'ack' ? key : undefined,
    gist: data === '' ? undefined : filled,
    json: () =>
      objectJson([
        ['data', data === '' ? undefined : filled()],
        ['type', toJson(type)],
        ['namespace', namespace && toJson(namespace)],
        ['id', id === '' ? undefined : String(Number(id))],
      ]),
  };
}

function view(part: Request | Response): ReturnType<typeof packetsView> {
  return packetsView(NAME, polled(part));
}

/** The packets in a body of long polling. None, if it holds something else, such as the `ok` that a POST gets. */
function polled(part: Request | Response): Packet[] {
  const reader = new SocketIoReader();
  try {
    return splitPayload(bodyText(part)).flatMap((text) => {
      const base64 = /^b(?:4(?=(?:.{4})*$))?/.exec(text)?.[0];
      const data = base64 ? Buffer.from(text.slice(base64.length), 'base64') : Buffer.from(text);
      return reader.read({ type: base64 ? 'binary' : 'text', from: 'client', data });
    });
  } catch {
    return [];
  }
}

/** Engine.IO 4 parts packets with a separator, and 3 puts a length before each. */
function splitPayload(text: string): string[] {
  if (!/^\d+:/.test(text)) return text.split('\x1e', MAX_PACKETS);
  const texts: string[] = [];
  const length = /(\d{1,9}):/y;
  for (let found = length.exec(text); found && texts.length < MAX_PACKETS; found = length.exec(text)) {
    texts.push(text.slice(length.lastIndex, length.lastIndex + Number(found[1])));
    length.lastIndex += Number(found[1]);
  }
  return texts;
}
