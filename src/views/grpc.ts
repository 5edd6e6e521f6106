import { DEFAULT_LIMITS, formatSize } from '../base/limits.js';
import { CLOSING, GrpcSplitter } from '../streams/grpc.js';
import type { Found } from '../streams/splitter.js';
import type { View } from './types.js';

const PREFIX = 5;
const MAX_CLOSING = 1024 * 1024;
/** Every bit but those for "compressed" and "closing". */
const UNKNOWN_FLAGS = ~(CLOSING | 0x01);

type ViewOfMessage = (message: Found) => View;

/** The view of a gRPC, gRPC-Web or Connect body, if it starts with a whole message. */
export function grpcView(
  name: string,
  bytes: Buffer,
  coding: string,
  viewOf: ViewOfMessage,
): View | undefined {
  let end = 0;
  for (const frame of frames(bytes)) end += frame.length;
  if (end === 0) return undefined;
  const note =
    end < bytes.length ? `the last ${formatSize(bytes.length - end)} are no whole message` : undefined;
  return { name, syntax: 'protobuf', lines: messageLines(bytes, coding, viewOf), note };
}

/** The last message of a body, where that holds the outcome of the call. */
export function closingText(bytes: Buffer, coding: string | undefined): string | undefined {
  let last: Buffer | undefined;
  for (const frame of frames(bytes)) last = frame;
  if (!last || !(last.readUInt8(0) & CLOSING)) return undefined;
  return new GrpcSplitter(coding, MAX_CLOSING).feed(last)[0]?.data.toString();
}

/** The frames in a body of `application/grpc-web-text`, which may be padded after each. */
export function fromGrpcWebText(bytes: Buffer): Buffer {
  const runs = bytes.toString('latin1').split(/=+/);
  return Buffer.concat(runs.map((run) => Buffer.from(run, 'base64')));
}

function* frames(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at + PREFIX <= bytes.length; ) {
    const end = at + PREFIX + bytes.readUInt32BE(at + 1);
    if (end > bytes.length || bytes.readUInt8(at) & UNKNOWN_FLAGS) return;
    yield bytes.subarray(at, end);
    at = end;
  }
}

/** Frames are decompressed one at a time, and up to a total, since each can be a thousand times its size. */
function* messageLines(bytes: Buffer, coding: string, viewOf: ViewOfMessage): Generator<string> {
  const limit = DEFAULT_LIMITS.decodedBytes;
  const splitter = new GrpcSplitter(coding, limit);
  let count = 0;
  let total = 0;
  for (const frame of frames(bytes)) {
    if (total >= limit) return yield '# the rest is left out: too much to decompress';
    for (const message of splitter.feed(frame)) {
      const view = viewOf(message);
      const type = view.name.startsWith('protobuf ') ? `, ${view.name.slice('protobuf '.length)}` : '';
      const title =
        message.type === 'grpc' ? `message ${++count}, ${formatSize(message.size)}${type}` : 'trailers';
      const note = message.note ?? view.note;
      yield `# ${title}${note ? `; ${note}` : ''}`;
      yield* view.lines;
      // One that failed to decode may have cost as much as the limit.
      total += message.note ? limit / 8 : message.size;
    }
  }
}
