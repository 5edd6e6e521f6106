import { Transfer } from '../body/transfer/transfer.js';
import type { Archive } from '../capture/archive.js';
import { search } from '../capture/search.js';
import { trueFields } from '../capture/sendable.js';
import { Failure } from '../flow/failure.js';
import { Response } from '../flow/http/response.js';
import type { Plugin } from '../plugins/plugin.js';
import { Recordings } from './recordings.js';

/** These spoke of the connection that the response was recorded on. */
const OF_CONNECTION = ['connection', 'keep-alive', 'proxy-connection'];

/** A plugin that answers from recorded traffic, and lets other requests go on. It closes the archives when it stops. */
export function serverReplay(archives: readonly Archive[]): Plugin {
  const recordings = new Recordings(archives);
  return {
    name: 'server-replay',
    async onStart() {
      for (const archive of archives) for await (const flow of search(archive)) recordings.add(flow, archive);
    },
    onStop() {
      for (const archive of archives) archive.close();
    },
    async onRequest({ request, kind }, next) {
      const recorded = kind === 'http' ? await recordings.take(request) : undefined;
      if (recorded) return again(recorded);
      try {
        return await next();
      } catch (error) {
        if (!(error instanceof Failure) || error.code !== 'offline') throw error;
        const miss = `Nothing recorded answers ${request.method} ${request.url}, and the proxy is offline.`;
        throw new Failure('offline', `${miss} ${recordings.nearest(request)}`);
      }
    },
  };
}

/** Not made with `reply`, which cannot give the trailers that hold gRPC's status. */
function again(recorded: Response): Response {
  const { status, wireReason: reason, body } = recorded;
  return new Response({
    ...{ protocol: 'local', status, reason, raw: undefined },
    fields: trueFields(recorded).filter(({ key }) => !OF_CONNECTION.includes(key)),
    transfer: Transfer.of(body.transfer.kept(), body.transfer.trailers),
  });
}
