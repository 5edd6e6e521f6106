// A flow's heads as plain data, so that a plugin's `match` can be tested on the thread where the plugin runs.
import { Transfer } from '../../body/transfer/transfer.js';
import { Flow } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import type { Field } from '../../head/headers.js';

export interface Heads extends Pick<Flow, 'id' | 'kind' | 'client'> {
  readonly request: Pick<Request, 'method' | 'origin' | 'target' | 'httpVersion'> & {
    fields: readonly Field[];
  };
  readonly response:
    | { protocol: string; status: number; reason: string; fields: readonly Field[] }
    | undefined;
}

export function headsOf({ id, kind, client, request, response }: Flow): Heads {
  const { method, origin, target, httpVersion } = request;
  return {
    ...{ id, kind, client },
    request: { method, origin, target, httpVersion, fields: request.headers.fields },
    response: response && {
      protocol: response.received.protocol,
      status: response.status,
      reason: response.wireReason,
      fields: response.headers.fields,
    },
  };
}

export function flowOf({ id, kind, client, request, response }: Heads): Flow {
  const noBody = () => ({ transfer: Transfer.of(Buffer.alloc(0)), raw: undefined });
  const flow = new Flow(id, kind, new Request({ ...request, ...noBody() }), client);
  flow.response = response && new Response({ ...response, ...noBody() });
  return flow;
}
