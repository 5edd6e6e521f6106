import { createHash } from 'node:crypto';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless, type Response } from '../flow/http/response.js';
import type * as api from '../flow/types.js';
import { isComplete, originResponse } from './compare.js';
import { keyOf, likeness, looseBody } from './match.js';

interface Recording {
  readonly request: Request;
  /** Missing if it failed or was cut. Such a recording only helps to explain a miss. */
  readonly response: Response | undefined;
  digests?: Digests;
}

interface Digests {
  readonly exact: string;
  readonly loose: string;
}

/** Recorded answers by request. It holds heads; a body is read only once its method and URL are asked for. */
export class Recordings {
  readonly #byKey = new Map<string, Recording[]>();
  readonly #given = new Set<Response | undefined>();

  add(flow: Flow): void {
    if (flow.kind !== 'http') return;
    const response = usableResponse(flow);
    // The plugins that edited it may or may not be running now.
    for (const request of [flow.request, flow.originalRequest]) {
      if (!request) continue;
      const key = keyOf(request);
      const recordings = this.#byKey.get(key) ?? [];
      recordings.push({ request, response });
      this.#byKey.set(key, recordings);
    }
  }

  /** The next answer to this request, or the last one again. */
  async take(request: api.Request): Promise<Response | undefined> {
    const candidates = this.#byKey.get(keyOf(request))?.filter((each) => suits(each, request));
    if (!candidates?.length) return undefined;
    // A body that is too large or does not decode matches nothing, and can still go to the origin.
    const bytes = await request.body.bytes().catch(() => undefined);
    if (!bytes) return undefined;
    const live = digestsOf(Buffer.from(bytes), request);
    const alike = candidates.filter(
      (each) => !isComplete(each.request) || digests(each).loose === live.loose,
    );
    const exact = alike.filter(
      (each) => each.request.url === request.url && digests(each).exact === live.exact,
    );
    const matches = exact.length > 0 ? exact : alike.filter((each) => startsLike(each.request, bytes));
    const { response } = matches.find((each) => !this.#given.has(each.response)) ?? matches.at(-1) ?? {};
    this.#given.add(response);
    return response;
  }

  /** A sentence on the recorded request that comes closest to one that had no answer. */
  nearest(request: api.Request): string {
    const key = keyOf(request);
    const recordings = this.#byKey.get(key) ?? this.#mostLike(key);
    const recording = recordings.find(({ response }) => response) ?? recordings[0];
    if (!recording) return 'The recording has no HTTP requests.';
    const { method, url } = recording.request;
    const why = this.#byKey.has(key) ? `, ${whyNot(recording, request)}` : '';
    return `The nearest recorded request is ${method} ${url}${why}.`;
  }

  #mostLike(key: string): Recording[] {
    let best: { score: number; recordings: Recording[] } = { score: -1, recordings: [] };
    for (const [other, recordings] of this.#byKey) {
      const score = likeness(key, other);
      if (score > best.score) best = { score, recordings };
    }
    return best.recordings;
  }
}

function usableResponse(flow: Flow): Response | undefined {
  const response = originResponse(flow);
  if (!response || response.status < 200 || flow.error) return undefined;
  return isComplete(response) || isBodiless(flow.request.method, response.status) ? response : undefined;
}

/** A 304 is of no use to a client that has no copy, nor a 206 to one that wants other bytes. */
function suits({ request: recorded, response }: Recording, { headers }: api.Request): boolean {
  if (response?.status === 304) return headers.has('if-none-match') || headers.has('if-modified-since');
  if (response?.status === 206) return headers.get('range') === recorded.headers.get('range');
  return response !== undefined;
}

function whyNot(recording: Recording, request: api.Request): string {
  if (!recording.response) return 'which failed or was not recorded in full';
  if (suits(recording, request)) return 'which had another body';
  return `whose ${recording.response.status} does not suit this request`;
}

/** Of a body that was cut, only the start can be compared. */
function startsLike(recorded: Request, bytes: Uint8Array): boolean {
  if (isComplete(recorded)) return true;
  const start = recorded.body.snapshot().bytes;
  return start.equals(bytes.subarray(0, start.length));
}

function digests(recording: Recording): Digests {
  recording.digests ??= digestsOf(recording.request.body.snapshot().bytes, recording.request);
  return recording.digests;
}

function digestsOf(bytes: Buffer, { headers }: api.Request): Digests {
  const hash = (content: Buffer | string): string => createHash('sha256').update(content).digest('base64');
  return { exact: hash(bytes), loose: hash(looseBody(bytes, headers.get('content-type'))) };
}
