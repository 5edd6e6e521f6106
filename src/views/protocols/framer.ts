import { formatSize } from '../../base/limits.js';
import type { Packet } from '../../flow/meaning.js';
import type { Message } from '../../flow/message.js';
import { ByteQueue } from '../../net/byte-queue.js';
import type { PacketReader } from './protocol.js';

const MAX_BYTES = 16 * 1024 * 1024;
/** Of one message. Later ones are passed over, and the stream stays in step. */
export const MAX_PACKETS = 5000;

/** Reads a protocol whose packets may be split and joined anywhere, as they are on TCP. */
export abstract class Framer implements PacketReader {
  readonly #queues = { client: new ByteQueue(), server: new ByteQueue() };

  get midPacket(): boolean {
    return this.#queues.client.length + this.#queues.server.length > 0;
  }

  reset(): void {
    this.#queues.client.take();
    this.#queues.server.take();
  }

  read({ from, data }: Message): Packet[] {
    const queue = this.#queues[from];
    const packets: Packet[] = [];
    queue.append(data);
    while (queue.length > 0) {
      const length = this.lengthOf(queue.bytes, from);
      if ((length ?? queue.length) > MAX_BYTES) throw new Error(`a packet is over ${formatSize(MAX_BYTES)}`);
      if (length === undefined || length > queue.length) break;
      const bytes = queue.take(length);
      if (packets.length < MAX_PACKETS) packets.push(this.packetOf(bytes, from));
    }
    return packets;
  }

  /** The length of the first packet, or nothing while that is not known. */
  protected abstract lengthOf(bytes: Buffer, from: Message['from']): number | undefined;

  protected abstract packetOf(bytes: Buffer, from: Message['from']): Packet;
}

/** A number of seven bits a byte, the lowest first, and where it ends. Nothing, if it is not all there. */
export function varintAt(
  bytes: Buffer,
  start: number,
  most: number,
): { value: number; end: number } | undefined {
  let value = 0;
  for (const [index, byte] of bytes.subarray(start, start + most).entries()) {
    value += (byte & 0x7f) * 128 ** index;
    if (byte < 0x80) return { value, end: start + index + 1 };
  }
  if (bytes.length >= start + most) throw new Error('a length has too many bytes');
  return undefined;
}
