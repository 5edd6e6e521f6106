import type { Http2Session, SessionOptions } from 'node:http2';
import { formatSize, type Limits } from '../base/limits.js';
import type { Headers } from '../head/headers.js';

export type HeadLimits = Pick<Limits, 'headBytes' | 'headFields'>;

/** What a stalled stream can make us hold. Origins get more, since they may be far away. */
export const STREAM_WINDOW = { client: 256 * 1024, origin: 1024 * 1024 };
/** Node frees this window as bytes arrive, so a stalled stream cannot use it up. */
const CONNECTION_WINDOW = 16 * 1024 * 1024;

/** The options that Node 20 lacks. Without them it drops a value that ends in a space, and refuses some repeats. */
interface Leniency {
  strictFieldWhitespaceValidation: boolean;
  strictSingleValueFields: boolean;
}

export function sessionOptions(
  { headBytes, headFields }: HeadLimits,
  window: number,
): SessionOptions & Leniency {
  // Node's own bounds lie past ours, so that a head that is too large can be answered in words.
  const maxHeaderListSize = Math.min(2 * (headBytes + 32 * headFields), 2 ** 24 - 1);
  return {
    settings: { initialWindowSize: window, maxHeaderListSize },
    maxHeaderListPairs: 2 * headFields + 8,
    maxSendHeaderBlockLength: maxHeaderListSize,
    // In megabytes. Flow control bounds our memory; Node's default would refuse streams beside one large body.
    maxSessionMemory: 4096,
    strictFieldWhitespaceValidation: false,
    strictSingleValueFields: false,
  };
}

export function openWindow(session: Http2Session): void {
  if (!session.destroyed) session.setLocalWindowSize(CONNECTION_WINDOW);
}

/** What is too large about a head, if anything is. */
export function oversize(
  { fields }: Pick<Headers, 'fields'>,
  { headBytes, headFields }: HeadLimits,
): string | undefined {
  if (fields.length > headFields) return `more than ${headFields} header fields`;
  const size = fields.reduce((sum, { name, value }) => sum + name.length + value.length + 4, 0);
  return size > headBytes ? `a head of more than ${formatSize(headBytes)}` : undefined;
}
