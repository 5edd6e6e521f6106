// MQTT 3.1, 3.1.1 and 5, in WebSocket messages or a raw tunnel.
import { createRequire } from 'node:module';
import type { Packet as MqttPacket } from 'mqtt-packet';
import type { Packet } from '../../flow/meaning.js';
import { payloadJson } from '../packed.js';
import { objectJson, toJson } from '../to-json.js';
import { Framer, varintAt } from './framer.js';
import { type Protocol, subprotocolOf } from './protocol.js';

const CONNECT = 0x10;
const ASKING = ['publish', 'subscribe', 'unsubscribe'];
const ANSWERING = ['puback', 'pubrec', 'pubcomp', 'suback', 'unsuback'];
/** What the library sets on every packet, and only PUBLISH has. */
const OF_PUBLISH = ['retain', 'qos', 'dup', 'topic'];
const REFUSALS: Readonly<Record<number, string>> = {
  1: 'unacceptable protocol version',
  2: 'identifier rejected',
  3: 'server unavailable',
  4: 'bad user name or password',
  5: 'not authorized',
  134: 'bad user name or password',
  135: 'not authorized',
};

let library: typeof import('mqtt-packet') | undefined;

export const mqtt: Protocol = {
  name: 'MQTT',
  open(flow, { type, from, data }, { first }) {
    const named = type === 'binary' && subprotocolOf(flow).includes('mqtt');
    const connects = first && from === 'client' && ['data', 'binary'].includes(type) && mayBeConnect(data);
    return named || connects ? new MqttReader() : undefined;
  },
};

class MqttReader extends Framer {
  #version = 4;

  protected lengthOf(bytes: Buffer): number | undefined {
    const rest = varintAt(bytes, 1, 4);
    return rest && rest.end + rest.value;
  }

  protected packetOf(bytes: Buffer): Packet {
    const packet = parse(bytes, this.#version);
    const { cmd, messageId } = packet;
    if (packet.cmd === 'connect') this.#version = packet.protocolVersion ?? this.#version;
    const code = packet.cmd === 'connack' ? (packet.reasonCode ?? packet.returnCode) : undefined;
    const id = messageId === undefined ? undefined : String(messageId);
    return {
      label: packet.cmd === 'publish' ? packet.topic || 'PUBLISH' : cmd.toUpperCase(),
      problem: code ? `the broker refused the connection: ${REFUSALS[code] ?? `reason ${code}`}` : undefined,
      heartbeat: cmd === 'pingreq' || cmd === 'pingresp',
      asks: cmd === 'connect' ? cmd : ASKING.includes(cmd) ? id : undefined,
      answers: cmd === 'connack' ? 'connect' : ANSWERING.includes(cmd) ? id : undefined,
      json: () => jsonOf(packet),
      gist:
        packet.cmd === 'publish'
          ? () => `{"PUBLISH":${payloadJson(Buffer.from(packet.payload))}}`
          : undefined,
    };
  }
}

/** A raw tunnel may give the first packet a byte at a time. */
function mayBeConnect(data: Buffer): boolean {
  const start = data.toString('latin1', 0, 12);
  return data[0] === CONNECT && (start.length < 12 || /MQ(?:TT|Is)/.test(start));
}

function parse(bytes: Buffer, protocolVersion: number): MqttPacket {
  library ??= createRequire(import.meta.url)('mqtt-packet');
  const found: MqttPacket[] = [];
  // With no listener for it, a mistake is thrown.
  library
    ?.parser({ protocolVersion })
    .on('packet', (packet) => found.push(packet))
    .parse(bytes);
  if (!found[0]) throw new Error('a packet is cut short');
  return found[0];
}

/** Type, topic and payload come first, so that one line shows them. */
function jsonOf(packet: MqttPacket): string {
  const isPublish = packet.cmd === 'publish';
  const rest = Object.entries(packet).filter(
    ([key, value]) =>
      value !== null &&
      !['cmd', 'length', 'topic', 'payload'].includes(key) &&
      (isPublish || !OF_PUBLISH.includes(key)),
  );
  return objectJson([
    ['type', toJson(packet.cmd.toUpperCase())],
    ['topic', isPublish ? toJson(packet.topic) : undefined],
    ['payload', isPublish ? payloadJson(Buffer.from(packet.payload)) : undefined],
    ...rest.map(
      ([key, value]) => [key, Buffer.isBuffer(value) ? payloadJson(value) : toJson(value)] as const,
    ),
  ]);
}
