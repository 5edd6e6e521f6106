import { messageOf } from '../../base/errors.js';
import { membersOf } from '../../base/lenient-json.js';
import type { Flow } from '../../flow/flow.js';
import type { Digest, Meaning, Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { type Call, describeErrors, type PacketReader, type Protocol, parsed } from './protocol.js';

/** How many requests are remembered for their replies. */
const MAX_ASKED = 2000;
const MAX_ID = 200;

interface Asked {
  readonly id: number | undefined;
  readonly at: number;
  readonly label: string | undefined;
}

/** Reads the messages of one flow, in their order. It never throws, and never changes them. */
export class Conversation {
  readonly digest: Digest = { count: 0 };
  readonly #flow: Flow;
  readonly #protocols: readonly Protocol[];
  readonly #call: () => Call | undefined;
  readonly #asked = new Map<string, Asked>();
  #spoken: { name: string; reader: PacketReader } | undefined;
  #first = true;
  /** Until a whole packet has been read, a mistake means that the protocol was guessed wrong. */
  #proven = false;

  constructor(flow: Flow, protocols: readonly Protocol[], call: () => Call | undefined) {
    this.#flow = flow;
    this.#protocols = protocols;
    this.#call = call;
  }

  /** Whether it stands in the middle of a packet. Unknown, for a protocol that splits none. */
  get midPacket(): boolean | undefined {
    return this.#spoken?.reader.midPacket;
  }

  /** Says that some messages are being left out. */
  skip(): void {
    this.#spoken?.reader.reset?.();
  }

  /** The message with its meaning. `at` is when it passed, and `id` what a reply is to link to. */
  explain<Any extends Message>(message: Any, at: number, id?: number): Any {
    const meaning = this.read(message, at, id);
    return meaning ? { ...message, meaning: () => meaning } : message;
  }

  read(message: Message, at: number, id?: number): Meaning | undefined {
    this.digest.count++;
    if (['ping', 'pong', 'close'].includes(message.type)) return undefined;
    const { protocol, packets: found, note } = this.#packetsIn(message) ?? {};
    const packets = message.event ? withEvent(found ?? [{}], message) : found;
    if (!packets) return undefined;
    const asked = packets.map((packet) => this.#link(packet, message, { id, at, label: packet.label }));
    const request = asked.find(Boolean);
    const problem = packets.find((packet) => packet.problem)?.problem;
    if (message.action !== 'dropped') this.digest.problem ??= problem;
    if (packets.some(({ token }) => token)) this.digest.firstTokenAt ??= at;
    return {
      protocol: protocol ?? 'event',
      packets,
      labels: packets.flatMap(({ label }, index) => label || asked[index]?.label || []),
      problem,
      heartbeat: packets.length > 0 && packets.every(({ heartbeat }) => heartbeat),
      replyTo: request && { id: request.id, ms: Math.max(0, at - request.at) },
      note,
    };
  }

  #packetsIn(message: Message): { protocol: string; packets: Packet[]; note?: string } | undefined {
    if (message.note) return void this.skip();
    this.#spoken ??= this.#recognise(message);
    this.#first = false;
    if (!this.#spoken) return undefined;
    const { name: protocol, reader } = this.#spoken;
    try {
      const packets = reader.read(message);
      this.#proven ||= packets.length > 0;
      const note = packets.length === 0 && reader.midPacket ? `a part of a ${protocol} packet` : undefined;
      return { protocol, packets, note };
    } catch (error) {
      this.skip();
      if (!this.#proven) this.#spoken = undefined;
      const note = `not valid ${protocol}, so shown raw: ${messageOf(error).slice(0, 100)}`;
      return this.#proven || this.#flow.kind !== 'tcp' ? { protocol, packets: [], note } : undefined;
    }
  }

  #recognise(message: Message): { name: string; reader: PacketReader } | undefined {
    const state = { first: this.#first, call: this.#flow.kind === 'http' ? this.#call() : undefined };
    for (const protocol of this.#protocols) {
      const reader = protocol.open?.(this.#flow, message, state);
      if (reader) return { name: protocol.name, reader };
    }
    return undefined;
  }

  /** Remembers a request, and gives the one that a reply answers. A subscription has many replies, so that stays. */
  #link({ asks, answers }: Packet, { from }: Message, own: Asked): Asked | undefined {
    if (asks !== undefined && asks.length <= MAX_ID) {
      this.#asked.delete(`${from} ${asks}`);
      this.#asked.set(`${from} ${asks}`, { ...own, label: own.label?.slice(0, MAX_ID) });
      if (this.#asked.size > MAX_ASKED) this.#asked.delete(this.#asked.keys().next().value ?? '');
    }
    return answers === undefined
      ? undefined
      : this.#asked.get(`${from === 'client' ? 'server' : 'client'} ${answers}`);
  }
}

/** A server-sent event's own name counts, where what it carries has nothing to say. */
function withEvent(packets: Packet[], { event, data }: Message): Packet[] {
  const name = event?.name === 'message' ? undefined : event?.name;
  const failure = (): string => {
    const json = parsed(data.toString());
    return describeErrors(membersOf(json).error ?? json ?? data.toString()) ?? 'error';
  };
  return packets.map((packet) => ({
    ...packet,
    label: packet.label ?? name,
    problem: packet.problem ?? (name === 'error' ? failure() : undefined),
  }));
}
