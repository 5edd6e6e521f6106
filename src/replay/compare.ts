import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless, type Response } from '../flow/http/response.js';
import { readableText } from '../views/readable.js';

export interface Pair<T> {
  readonly recorded: T;
  readonly replayed: T;
}

export interface Difference {
  readonly same: boolean;
  /** The recorded one is null if that request got no response. */
  readonly status: { readonly recorded: number | null; readonly replayed: number };
  /** Only if the two differ. */
  readonly grpcStatus: Pair<string | null> | undefined;
  readonly body: {
    readonly same: boolean;
    /** Whether only the start could be compared, because one of the two is cut or has no end. */
    readonly partial: boolean;
    /** Decoded bytes. */
    readonly sizes: Pair<number>;
    /** The offset of the first byte that differs. */
    readonly offset: number | undefined;
    /** For text: the number of the first line that differs, and each side's lines up to the last that does. */
    readonly lines: ({ readonly first: number } & Pair<string[]>) | undefined;
  };
}

export function isComplete({ body: { transfer } }: Request | Response): boolean {
  return transfer.whole && transfer.state === 'done';
}

/** What the origin answered, or the mock in its place. The proxy's own error page is neither. */
export function originResponse({ originalResponse, response, error }: Flow): Response | undefined {
  return originalResponse ?? (error && response?.headers.has('x-midwire-error') ? undefined : response);
}

export function compare(recorded: Response | undefined, replayed: Response, method: string): Difference {
  const status = { recorded: recorded?.status ?? null, replayed: replayed.status };
  const grpc = { recorded: grpcStatusOf(recorded), replayed: grpcStatusOf(replayed) };
  const body = compareBodies(recorded, replayed, method);
  // The status comes last, and a HAR does not keep it.
  const grpcStatus = grpc.recorded !== null && grpc.recorded !== grpc.replayed ? grpc : undefined;
  return { same: status.recorded === status.replayed && body.same && !grpcStatus, status, grpcStatus, body };
}

function grpcStatusOf(response: Response | undefined): string | null {
  return response?.body.transfer.trailers?.get('grpc-status') ?? response?.headers.get('grpc-status') ?? null;
}

function compareBodies(
  recorded: Response | undefined,
  replayed: Response,
  method: string,
): Difference['body'] {
  const [old, now] = [contentOf(recorded, method), contentOf(replayed, method)];
  const sizes = { recorded: old.bytes.length, replayed: now.bytes.length };
  const common = Math.min(sizes.recorded, sizes.replayed);
  let offset = 0;
  while (offset < common && old.bytes[offset] === now.bytes[offset]) offset++;
  const shorter = sizes.recorded < sizes.replayed ? old : now;
  const same = offset === common && (sizes.recorded === sizes.replayed || shorter.cut);
  const partial = old.cut || now.cut;
  if (same) return { same, partial, sizes, offset: undefined, lines: undefined };
  const [before, after] = [old, now].map(({ bytes, type }) =>
    bytes.length > 0 ? readableText(bytes, type) : '',
  );
  const texts = before !== undefined && after !== undefined && before !== after;
  return { same, partial, sizes, offset, lines: texts ? changedLines(before, after) : undefined };
}

function contentOf(
  response: Response | undefined,
  method: string,
): { bytes: Buffer; cut: boolean; type?: string } {
  if (!response || isBodiless(method, response.status)) return { bytes: Buffer.alloc(0), cut: false };
  const { bytes } = response.body.snapshot();
  return { bytes, cut: !isComplete(response), type: response.headers.get('content-type') };
}

function changedLines(before: string, after: string): Difference['body']['lines'] {
  const [old, now] = [before.split('\n'), after.split('\n')];
  const common = Math.min(old.length, now.length);
  let start = 0;
  while (start < common && old[start] === now[start]) start++;
  let end = 0;
  while (start + end < common && old.at(-1 - end) === now.at(-1 - end)) end++;
  return {
    first: start + 1,
    recorded: old.slice(start, old.length - end),
    replayed: now.slice(start, now.length - end),
  };
}
