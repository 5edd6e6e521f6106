import { setTimeout as sleep } from 'node:timers/promises';
import type { Archive } from '../capture/archive.js';
import { search } from '../capture/search.js';
import { Failure } from '../flow/failure.js';
import { Flow } from '../flow/flow.js';
import type { Response } from '../flow/http/response.js';
import type { Plugin } from '../plugins/plugin.js';
import { freshResponse } from './fresh-response.js';
import { Recordings } from './recordings.js';

/** How long a request that was cancelled in the recording waits to be cancelled again. */
const CANCEL_WAIT_MS = 10_000;

export interface ReplayOptions {
  /** Names of query parameters that play no part in matching. */
  readonly ignoreParams?: readonly string[];
  /** Only then are WebSockets answered. */
  isOffline?(): boolean;
  /** Whether a request that failed in the recording fails so again, and is no miss. */
  readonly repeatsFailures?: boolean;
  /** Hears of each WebSocket message that was not recorded. */
  onStrayMessage?(text: string): void;
}

/** A plugin that answers from recorded traffic, and lets other requests go on. It closes the archives when it stops. */
export function serverReplay(archives: readonly Archive[], options: ReplayOptions = {}): Plugin {
  const recordings = new Recordings(archives, options.ignoreParams);
  return {
    name: 'server-replay',
    async onStart() {
      for (const archive of archives) for await (const flow of search(archive)) recordings.add(flow, archive);
    },
    onStop() {
      for (const archive of archives) archive.close();
    },
    async onRequest(flow, next) {
      if (!(flow instanceof Flow)) return await next();
      const answer = await answerTo(flow, recordings, options);
      if (answer) return answer;
      try {
        return await next();
      } catch (error) {
        if (!(error instanceof Failure) || error.code !== 'offline') throw error;
        throw await missOf(flow, recordings, options);
      }
    },
  };
}

async function answerTo(
  flow: Flow,
  recordings: Recordings,
  options: ReplayOptions,
): Promise<Response | undefined> {
  const { request, kind } = flow;
  const recorded = kind === 'http' || options.isOffline?.() ? await recordings.take(request) : undefined;
  if (recorded?.flow.kind !== 'websocket') return recorded && freshResponse(recorded, request);
  const { replaySocket } = await import('./websocket/stand-in.js');
  let noted = false;
  return replaySocket(recorded, request, (text) => {
    if (!noted) flow.note(text);
    noted = true;
    options.onStrayMessage?.(`WebSocket ${request.url}: ${text}`);
  });
}

async function missOf(
  { request }: Flow,
  recordings: Recordings,
  { repeatsFailures }: ReplayOptions,
): Promise<Failure> {
  const failure = repeatsFailures ? await recordings.failureOf(request) : undefined;
  if (failure?.code === 'client-closed') await sleep(CANCEL_WAIT_MS, undefined, { ref: false });
  else if (failure) return failure;
  const miss = `Nothing recorded answers ${request.method} ${request.url}, and the proxy is offline.`;
  return new Failure('offline', `${miss} ${recordings.nearest(request)}`);
}
