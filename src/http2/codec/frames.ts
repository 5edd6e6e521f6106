// The layout of frames (RFC 9113 §4 and §6). All but DATA are written as wire text, which costs no buffers.
import { quoteWire } from '../../head/wire-text.js';
import { CODE, codeName, ProtocolError, violation } from './errors.js';

export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
export const HEADER_BYTES = 9;
/** The highest stream id, and the largest window. */
export const MAX_31_BITS = 2 ** 31 - 1;

export const FRAME = {
  DATA: 0,
  HEADERS: 1,
  PRIORITY: 2,
  RST_STREAM: 3,
  SETTINGS: 4,
  PUSH_PROMISE: 5,
  PING: 6,
  GOAWAY: 7,
  WINDOW_UPDATE: 8,
  CONTINUATION: 9,
  /** RFC 9218. */
  PRIORITY_UPDATE: 16,
} as const;

export const FLAG = { END_STREAM: 1, ACK: 1, END_HEADERS: 4, PADDED: 8, PRIORITY: 32 } as const;

export interface FrameHeader {
  readonly type: number;
  readonly flags: number;
  readonly id: number;
  readonly length: number;
}

export interface Frame extends FrameHeader {
  readonly payload: Buffer;
}

export interface Priority {
  readonly exclusive: boolean;
  readonly dependency: number;
  /** As on the wire, from 0 to 255. */
  readonly weight: number;
}

export interface Goaway {
  readonly lastId: number;
  readonly code: number;
  /** In wire text. */
  readonly text: string;
}

/** By type: what it is about, and the lengths that it can have. */
const SHAPES: readonly { on?: 'stream' | 'connection'; fits?(header: FrameHeader): boolean }[] = [
  { on: 'stream', fits: ({ flags, length }) => length > 0 || (flags & FLAG.PADDED) === 0 },
  { on: 'stream' },
  { on: 'stream', fits: ({ length }) => length === 5 },
  { on: 'stream', fits: ({ length }) => length === 4 },
  { on: 'connection', fits: ({ flags, length }) => (flags & FLAG.ACK ? length === 0 : length % 6 === 0) },
  { on: 'stream' },
  { on: 'connection', fits: ({ length }) => length === 8 },
  { on: 'connection', fits: ({ length }) => length >= 8 },
  { fits: ({ length }) => length === 4 },
  { on: 'stream' },
];

/** @throws ProtocolError */
export function checkShape(header: FrameHeader, maxLength: number): void {
  const { on, fits } = SHAPES[header.type] ?? {};
  if (on === 'stream' && header.id === 0) throw violation('it needs a stream');
  if (on === 'connection' && header.id !== 0) throw violation('it belongs on stream 0');
  if (header.length > maxLength || fits?.(header) === false)
    throw new ProtocolError(CODE.FRAME_SIZE_ERROR, `it cannot be ${header.length} bytes long`);
}

export function describeFrame({ type, id }: FrameHeader): string {
  const name = Object.entries(FRAME).find(([, each]) => each === type)?.[0];
  return `${name ? `a ${name} frame` : `a frame of type ${type}`} on stream ${id}`;
}

export function describeGoaway({ code, text }: Goaway): string {
  return text === '' ? codeName(code) : `${codeName(code)} ${quoteWire(text, 200)}`;
}

export function isGraceful(goaway: Goaway | undefined): boolean {
  return goaway?.code === CODE.NO_ERROR;
}

export function readId(bytes: Buffer, at = 0): number {
  return bytes.readInt32BE(at) & MAX_31_BITS;
}

export function readPriority(bytes: Buffer, at = 0): Priority {
  return {
    exclusive: bytes.readUInt8(at) >= 0x80,
    dependency: readId(bytes, at),
    weight: bytes.readUInt8(at + 4),
  };
}

export function readGoaway(payload: Buffer): Goaway {
  return { lastId: readId(payload), code: payload.readUInt32BE(4), text: payload.toString('latin1', 8) };
}

export function headerText(type: number, flags: number, id: number, length: number): string {
  return String.fromCharCode(length >> 16, (length >> 8) & 255, length & 255, type, flags) + uint32(id);
}

export function frameText(type: number, flags: number, id: number, payload = ''): string {
  return headerText(type, flags, id, payload.length) + payload;
}

export function priorityText({ exclusive, dependency, weight }: Priority): string {
  return uint32(dependency + (exclusive ? 2 ** 31 : 0)) + String.fromCharCode(weight);
}

export function uint32(value: number): string {
  return String.fromCharCode(value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255);
}
