import { createHash } from 'node:crypto';
import type { Archive } from '../capture/archive.js';
import type { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless, type Response } from '../flow/http/response.js';
import type * as api from '../flow/types.js';
import { toBuffer } from '../head/wire-text.js';
import { isEventStream } from '../streams/watch.js';
import { asksForWebSocket } from '../websocket/handshake.js';
import { atOrigin } from './at-origin.js';
import { isComplete, originResponse } from './compare.js';
import type { Recorded } from './fresh-response.js';
import { ENDS, fits, fitsBody, hasHidden } from './hidden.js';
import { KeyIndex } from './key-index.js';
import { keyOf, likeness, looseBody } from './match.js';

/** So many requests are compared with one that missed. */
const MAX_NAMED = 20_000;

/** What tells a recorded request from others with its method and URL. */
interface Recording {
  /** The number of its flow among those of all the archives. */
  readonly place: number;
  readonly method: string;
  readonly url: string;
  readonly range: string | undefined;
  /** Missing if it failed or was cut. Such a recording only helps to explain a miss. */
  readonly status: number | undefined;
  readonly digests: Digests;
  /** Of a body that was cut, only the start can be compared. */
  readonly cutAt: number | undefined;
  /** The loose form of a body in which a secret was hidden. */
  readonly redacted: string | undefined;
}

interface Digests {
  readonly exact: string;
  readonly loose: string;
}

/** Recorded answers by request. It holds little more than ids, and reads a flow once its method and URL are asked for. */
export class Recordings {
  readonly #archives: readonly Archive[];
  readonly #index = new KeyIndex();
  readonly #named = new Set<string>();
  readonly #read = new Map<string, Recording[]>();
  readonly #given = new Set<number>();
  /** The keys in which a secret was hidden, which no hash can find. */
  readonly #redacted = new Set<string>();
  readonly #ignored: readonly string[];

  constructor(archives: readonly Archive[], ignoreParams: readonly string[] = []) {
    this.#archives = archives;
    this.#ignored = ignoreParams;
  }

  add(flow: Flow, archive: Archive): void {
    if (flow.kind === 'tcp') return;
    for (const key of new Set(requestsOf(flow).map((request) => this.#keyOf(request, flow.kind)))) {
      this.#index.add(key, flow.id * this.#archives.length + this.#archives.indexOf(archive));
      // A copy, since its parts would keep the whole head alive.
      if (this.#named.size < MAX_NAMED) this.#named.add(Buffer.from(key).toString());
      if (hasHidden(key)) this.#redacted.add(Buffer.from(key).toString());
    }
  }

  /** The next answer to this request, or the last one again. */
  async take(request: Request): Promise<(Recorded & { flow: Flow }) | undefined> {
    const matches = await alike(
      this.#candidates(request).filter((each) => suits(each, request)),
      request,
    );
    const chosen = matches.find(({ place }) => !this.#given.has(place)) ?? matches.at(-1);
    const flow = chosen && this.#flowAt(chosen.place);
    const response = flow && usableResponse(flow);
    if (!chosen || !flow || !response) return undefined;
    this.#given.add(chosen.place);
    const archive = this.#archives[chosen.place % this.#archives.length];
    return { flow, response, at: flow.startedAt, messages: () => atOrigin(archive?.messages(flow) ?? []) };
  }

  /** How this very request failed when it was recorded, if it did. */
  async failureOf(request: Request): Promise<Failure | undefined> {
    const [match] = await alike(this.#candidates(request), request);
    return match && this.#flowAt(match.place)?.error;
  }

  /** A sentence on the recorded request that comes closest to one that had no answer. */
  nearest(request: Request): string {
    const key = this.#keyOf(request);
    const same = this.#candidates(request);
    const recordings = same.length > 0 ? same : this.#recordings(this.#mostLike(key));
    const recording = recordings.find(({ status }) => status) ?? recordings[0];
    if (!recording) return 'The recording has no HTTP requests.';
    const why = same.length > 0 ? `, ${whyNot(recording, request)}` : '';
    return `The nearest recorded request is ${recording.method} ${recording.url}${why}.`;
  }

  /** A WebSocket is a GET in HTTP/1 and a CONNECT in HTTP/2, and no answer to a plain GET. */
  #keyOf(request: Request, kind?: Flow['kind']): string {
    const method = kind === 'websocket' || asksForWebSocket(request) ? 'WebSocket' : request.method;
    return keyOf({ method, url: request.url }, this.#ignored);
  }

  #candidates(request: Request): Recording[] {
    const key = this.#keyOf(request);
    const same = this.#recordings(key);
    const redacted = [...this.#redacted].filter((each) => each !== key && fits(each, key, ENDS.url));
    return [...same, ...redacted.flatMap((each) => this.#recordings(each))];
  }

  #recordings(key: string): Recording[] {
    const recordings =
      this.#read.get(key) ??
      this.#index.find(key).flatMap((place) => {
        const flow = this.#flowAt(place);
        const requests = flow
          ? requestsOf(flow).filter((request) => this.#keyOf(request, flow.kind) === key)
          : [];
        return requests.map((request) => recordingOf(place, request, flow && usableResponse(flow)));
      });
    if (recordings.length > 0) this.#read.set(key, recordings);
    return recordings;
  }

  #flowAt(place: number): Flow | undefined {
    const { length } = this.#archives;
    return this.#archives[place % length]?.flow(Math.floor(place / length));
  }

  #mostLike(key: string): string {
    let best = { score: -1, key: '' };
    for (const other of this.#named) {
      const score = likeness(key, other);
      if (score > best.score) best = { score, key: other };
    }
    return best.key;
  }
}

/** Those with this request's body. Where some have its very URL and bytes, only they. */
async function alike(candidates: Recording[], request: Request): Promise<Recording[]> {
  // Over HTTP/2, what would be a WebSocket's body is its frames.
  if (candidates.length === 0 || asksForWebSocket(request)) return candidates;
  // A body that is too large or does not decode matches nothing, and can still go to the origin.
  const bytes = await request.body.bytes().then(toBuffer, () => undefined);
  if (!bytes) return [];
  const [live, type] = [digestsOf(bytes, request), request.headers.get('content-type')];
  const exact = candidates.filter(({ url, digests }) => url === request.url && digests.exact === live.exact);
  const isAlike = ({ digests, cutAt, redacted }: Recording): boolean => {
    if (cutAt !== undefined) return digests.exact === hash(bytes.subarray(0, cutAt));
    return redacted === undefined
      ? digests.loose === live.loose
      : fitsBody(redacted, looseBody(bytes, type), type);
  };
  return exact.length > 0 ? exact : candidates.filter(isAlike);
}

/** The plugins that edited it may or may not be running now. */
function requestsOf({ request, originalRequest }: Flow): Request[] {
  return originalRequest ? [request, originalRequest] : [request];
}

function recordingOf(place: number, request: Request, response: Response | undefined): Recording {
  const { method, url, headers, body } = request;
  const { bytes } = body.snapshot();
  return {
    ...{ place, method, url, range: headers.get('range'), status: response?.status },
    digests: digestsOf(bytes, request),
    redacted: bytes.includes('REDACTED') ? looseBody(bytes, headers.get('content-type')) : undefined,
    cutAt: isComplete(request) ? undefined : bytes.length,
  };
}

function usableResponse(flow: Flow): Response | undefined {
  const response = originResponse(flow);
  if (flow.kind === 'websocket') return response;
  if (!response || response.status < 200 || flow.error) return undefined;
  // Leaving is how a client ends it.
  if (isEventStream(response.headers) && response.body.transfer.kept().length > 0) return response;
  return isComplete(response) || isBodiless(flow.request.method, response.status) ? response : undefined;
}

/** A 304 is of no use to a client that has no copy, nor a 206 to one that wants other bytes. */
function suits({ status, range }: Recording, { headers }: api.Request): boolean {
  if (status === 304) return headers.has('if-none-match') || headers.has('if-modified-since');
  return status === 206 ? headers.get('range') === range : status !== undefined;
}

function whyNot(recording: Recording, request: api.Request): string {
  if (!recording.status) return 'which failed or was not recorded in full';
  if (suits(recording, request)) return 'which had another body';
  return `whose ${recording.status} does not suit this request`;
}

function digestsOf(bytes: Buffer, { headers }: api.Request): Digests {
  return { exact: hash(bytes), loose: hash(looseBody(bytes, headers.get('content-type'))) };
}

function hash(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('base64');
}
