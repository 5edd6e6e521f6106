import { Transfer } from '../body/transfer/transfer.js';
import { headersToSend, obstacle, spokeHttp2, targetToSend } from '../capture/sendable.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import { field } from '../head/headers.js';
import { hostField } from '../head/url.js';
import { isEventStream } from '../streams/watch.js';
import { compare, type Difference, isComplete, originResponse } from './compare.js';

/** How long a response that may have no end is listened to. */
const LISTEN_MS = 2000;

export type Outcome =
  | { result: 'skipped'; reason: string }
  | { result: 'failed'; flow: Flow; error: Failure }
  | ({ result: 'same' | 'different'; flow: Flow } & Difference);

interface ResendOptions {
  send(
    request: Request,
    options: { signal: AbortSignal; knownHttp2: boolean; onResponse(response: Response): void },
  ): Promise<Flow>;
  /** With plugins, the answer is compared with what the client got; without, with what the origin sent. */
  plugins: boolean;
  /** Milliseconds that one request may take. */
  timeout: number;
  signal: AbortSignal;
}

/** Sends what the flow's client sent, and compares the answer with the recorded one. */
export async function resend(recorded: Flow, options: ResendOptions): Promise<Outcome> {
  const request = recorded.originalRequest ?? recorded.request;
  const reason = obstacle(recorded, request);
  if (reason) return { result: 'skipped', reason };
  const expected = options.plugins && !recorded.error ? recorded.response : originResponse(recorded);

  const stop = new AbortController();
  const late = new Failure('origin-timeout', `There was no whole answer in ${options.timeout / 1000} s.`);
  const enough = new Failure('client-closed', 'The replay stopped listening.');
  const interrupt = (): void => stop.abort();
  let timer = setTimeout(() => stop.abort(late), options.timeout);
  options.signal.addEventListener('abort', interrupt);
  const flow = await options.send(fresh(request), {
    signal: stop.signal,
    knownHttp2: spokeHttp2(recorded),
    onResponse(response) {
      const ms = listeningTime(recorded, expected, response);
      if (ms === undefined) return;
      clearTimeout(timer);
      timer = setTimeout(() => stop.abort(enough), Math.min(ms, options.timeout));
    },
  });
  clearTimeout(timer);
  options.signal.removeEventListener('abort', interrupt);

  const { error, response } = flow;
  if (!response || (error && error !== enough)) return { result: 'failed', flow, error: error ?? enough };
  const difference = compare(expected, response, request.method);
  return { result: difference.same ? 'same' : 'different', flow, ...difference };
}

/** Nothing, if the response can be expected to end. */
function listeningTime(recorded: Flow, expected: Response | undefined, live: Response): number | undefined {
  if (typeof live.body.transfer.framing === 'number') return undefined;
  if (expected && expected.body.transfer.state !== 'done') return LISTEN_MS;
  if (!isEventStream(live.headers)) return undefined;
  return LISTEN_MS + (expected && isComplete(expected) ? (recorded.duration ?? 0) : 0);
}

function fresh(request: Request): Request {
  const { method, origin, httpVersion, body } = request;
  const { fields } = headersToSend(request);
  // A HAR need not list it.
  const host = request.headers.has('host') ? [] : [field('Host', hostField(origin))];
  return new Request({
    ...{ method, origin, httpVersion },
    target: targetToSend(request),
    fields: [...host, ...fields],
    transfer: Transfer.of(body.transfer.kept(), body.transfer.trailers),
    raw: undefined,
  });
}
