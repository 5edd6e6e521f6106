import { messageOf } from '../base/errors.js';
import { formatSize } from '../base/limits.js';
import { decodeStream } from '../body/codings/codings.js';
import { TransferReader } from '../body/transfer/reader.js';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Headers } from '../head/headers.js';
import { EventSplitter } from './events.js';
import { Base64Splitter, GrpcSplitter, grpcCodingOf } from './grpc.js';
import { LineSplitter, OLLAMA_PATH } from './lines.js';
import type { Found, Splitter } from './splitter.js';

interface StreamWatcher {
  found(message: Found): void;
  note(text: string): void;
}

/** Lets the decoder catch up with what has arrived, and stops. */
export type FinishWatch = () => Promise<void>;

/** How far decoding may fall behind the wire, and how long it may go on after the flow. */
const MAX_LAG = 4 * 1024 * 1024;
const CATCH_UP_MS = 1000;

export function isEventStream(headers: Headers): boolean {
  return /^\s*text\/event-stream\s*(;|$)/i.test(headers.get('content-type') ?? '');
}

/** Whether it is of a kind that stays open by design. */
export function isLasting({ kind, response }: Pick<Flow, 'kind' | 'response'>): boolean {
  return kind !== 'http' || (response !== undefined && isEventStream(response.headers));
}

/**
 * Reports the messages in an event stream or an RPC's body as they pass, without slowing or changing it.
 * It must be called before the body is sent on. Only a compressed body has anything to finish.
 */
export function watchStream(
  { headers, body }: Request | Response,
  target: string,
  watcher: StreamWatcher,
): FinishWatch | undefined {
  const { transfer } = body;
  const splitter = splitterFor(headers, target, body.limit);
  if (!splitter || !transfer.whole) return undefined;
  const split = (chunk: Buffer): void => {
    for (const message of splitter.feed(chunk)) watcher.found(message);
  };
  const codings = headers.tokens('content-encoding');
  const decoder = codings.length > 0 ? decodeAside(codings, split, watcher) : undefined;
  const take = decoder?.push ?? split;
  take(transfer.kept());
  transfer.tap(take);
  return decoder?.finish;
}

function splitterFor(headers: Headers, target: string, limit: number): Splitter | undefined {
  if (isEventStream(headers)) return new EventSplitter(limit);
  const type = headers.get('content-type') ?? '';
  if (type.startsWith('application/x-ndjson') && OLLAMA_PATH.test(target)) return new LineSplitter(limit);
  const grpc = /^application\/(?:grpc(-web(-text)?)?(?:\+|;|$)|connect\+)/i.exec(type);
  const splitter = grpc && new GrpcSplitter(grpcCodingOf(headers), limit);
  return splitter && grpc[2] ? new Base64Splitter(splitter) : (splitter ?? undefined);
}

function decodeAside(
  codings: string[],
  split: (chunk: Buffer) => void,
  watcher: StreamWatcher,
): { push(chunk: Buffer): void; finish: FinishWatch } {
  const reader = new TransferReader(() => {});
  const stopped = new Error('the flow has ended');
  let deadline = Number.POSITIVE_INFINITY;
  const run = async (): Promise<void> => {
    for await (const chunk of decodeStream(reader, codings)) {
      split(chunk);
      if (Date.now() > deadline) throw new Error('decoding fell behind');
    }
  };
  const running = run().catch((error: unknown) => {
    if (error !== stopped) watcher.note(`not all messages are shown: ${messageOf(error)}`);
  });
  return {
    push(chunk) {
      reader.push(chunk);
      if (reader.lag > MAX_LAG)
        reader.close({ error: new Error(`decoding fell ${formatSize(MAX_LAG)} behind`) });
    },
    finish() {
      deadline = Date.now() + CATCH_UP_MS;
      // An error rather than an end, since a stream that the client left is cut short and not damaged.
      reader.close({ error: stopped });
      return running;
    },
  };
}
