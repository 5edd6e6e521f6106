// What a plugin hands to `body.set`, checked, since nothing has checked its types.
import { EventEmitter } from 'node:events';
import { isAnyArrayBuffer } from 'node:util/types';
import { describe } from '../../base/describe.js';

/** An iterable that can be ended even before its first chunk, or while it waits for one. */
export interface Producer {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  stop(): unknown;
}

/** Copies, because the plugin may fill the same buffer again while these bytes are still queued. */
export function copyBytes(content: unknown): Buffer | undefined {
  if (isAnyArrayBuffer(content)) return Buffer.from(new Uint8Array(content));
  if (!ArrayBuffer.isView(content)) return undefined;
  return Buffer.from(new Uint8Array(content.buffer, content.byteOffset, content.byteLength));
}

/** Throws if `content` is not an async iterable. */
export function producerOf(content: unknown): Producer {
  if (!isAsyncIterable(content)) {
    const kind = describe(content);
    const advice = /^an (object|array)$/.test(kind) ? '; for JSON, use JSON.stringify' : '';
    throw new TypeError(`A body is a string, a Uint8Array or an async iterable, not ${kind}${advice}`);
  }
  if (content instanceof ReadableStream) {
    const reader = content.getReader();
    return { next: () => reader.read(), stop: () => reader.cancel() };
  }
  const iterator = content[Symbol.asyncIterator]();
  if (!isNodeStream(content)) return { next: () => iterator.next(), stop: () => iterator.return?.() };
  // An error before the first read, as from a missing file, would end the process. That read throws it.
  content.on('error', () => {});
  return { next: () => iterator.next(), stop: () => content.destroy() };
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

function isNodeStream(value: object): value is EventEmitter & { destroy(): void } {
  return value instanceof EventEmitter && 'destroy' in value && typeof value.destroy === 'function';
}
