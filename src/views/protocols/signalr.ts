// SignalR's hub protocol, in JSON and in MessagePack.
import { listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import type { Packet } from '../../flow/meaning.js';
import type { Side } from '../../flow/message.js';
import { msgpackValues } from '../msgpack.js';
import { toJson } from '../to-json.js';
import { Framer, varintAt } from './framer.js';
import { describeErrors, type Protocol, parsed } from './protocol.js';

const SEPARATOR = 0x1e;
const TYPE = { invocation: 1, item: 2, completion: 3, stream: 4, cancel: 5, ping: 6, close: 7 };
/** In MessagePack a message is an array. These are its members after the type, by type. */
const MEMBERS: Readonly<Record<number, readonly string[]>> = {
  1: ['headers', 'invocationId', 'target', 'arguments', 'streamIds'],
  2: ['headers', 'invocationId', 'item'],
  3: ['headers', 'invocationId', 'resultKind', 'result'],
  4: ['headers', 'invocationId', 'target', 'arguments', 'streamIds'],
  5: ['headers', 'invocationId'],
  7: ['error', 'allowReconnect'],
  8: ['sequenceId'],
  9: ['sequenceId'],
};
const ERROR_RESULT = 1;

export const signalR: Protocol = {
  name: 'SignalR',
  open: ({ kind }, { data }) =>
    kind === 'websocket' && data.at(-1) === SEPARATOR && data[0] === 0x7b ? new HubReader() : undefined,
};

class HubReader extends Framer {
  #packed = false;
  /** The handshake is JSON, whatever it agrees on. */
  readonly #greeted = { client: false, server: false };

  protected lengthOf(bytes: Buffer, from: Side): number | undefined {
    if (!this.#isPacked(from)) return bytes.indexOf(SEPARATOR) + 1 || undefined;
    const length = varintAt(bytes, 0, 5);
    return length && length.end + length.value;
  }

  protected packetOf(bytes: Buffer, from: Side): Packet {
    if (this.#isPacked(from)) {
      const message = unpacked(bytes.subarray(varintAt(bytes, 0, 5)?.end));
      return packetOf(message, () => toJson(message));
    }
    const text = bytes.toString('utf8', 0, bytes.length - 1);
    const message = parsed(text);
    if (message === undefined) throw new Error('a message is not JSON');
    this.#packed ||= membersOf(message).protocol === 'messagepack';
    this.#greeted[from] = true;
    return packetOf(membersOf(message), () => text);
  }

  #isPacked(from: Side): boolean {
    return this.#packed && this.#greeted[from];
  }
}

function packetOf({ type, target, invocationId, error }: Members, json: () => string): Packet {
  const id = textOf(invocationId) || undefined;
  return {
    label: textOf(target) || (type === undefined ? 'handshake' : type === TYPE.close ? 'close' : undefined),
    problem: describeErrors(error),
    heartbeat: type === TYPE.ping,
    asks: type === TYPE.invocation || type === TYPE.stream ? id : undefined,
    answers: type === TYPE.item || type === TYPE.completion ? id : undefined,
    json,
  };
}

/** With the names that JSON has for the same. */
function unpacked(bytes: Buffer): Members {
  const [type, ...values] = listOf(msgpackValues(bytes)[0]);
  if (typeof type !== 'number') throw new Error('a message has no type');
  const named = values.map((value, at) => [MEMBERS[type]?.[at] ?? String(at + 1), value]);
  const { resultKind, result, headers, ...members } = Object.fromEntries(named);
  const outcome = resultKind === ERROR_RESULT ? { error: result } : { result };
  return { type, ...members, ...outcome, ...(Object.keys(membersOf(headers)).length > 0 && { headers }) };
}
