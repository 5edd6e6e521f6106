import { compileFilter, type Filter } from '../filter/filter.js';
import { Flow } from '../flow/flow.js';
import type * as api from '../flow/types.js';

const ENDLESS = /^(?:text\/event-stream|application\/grpc|multipart\/x-mixed-replace)/i;

/**
 * Compiles a filter, to test a flow as it is at any moment, such as after `next()`.
 * The test waits for a body that the answer depends on, unless that is an event or gRPC stream.
 * @throws if the filter is bad, or if it needs a response and `beforeResponse` says that there will be none.
 */
export function matcher(
  filter: string,
  { beforeResponse = false } = {},
): (flow: api.Flow) => Promise<boolean> {
  const compiled = compileFilter(filter);
  if (beforeResponse && compiled.needsResponse)
    throw new Error('The filter needs a response, and is tested before there is one.');
  return async (flow) => {
    if (!(flow instanceof Flow)) throw new TypeError('A matcher takes the flow that a hook was given');
    return await matchWhenKnown(compiled, flow);
  };
}

/** @internal As a `matcher`'s test. No filter matches every flow. */
export async function matchWhenKnown(filter: Filter | undefined, flow: Flow): Promise<boolean> {
  if (!filter) return true;
  if (!flow.response && filter.awaitsRequestBody(flow)) await arrival(flow.request);
  if (flow.response && filter.awaitsResponseBody(flow)) await arrival(flow.response);
  return filter.matches(flow);
}

async function arrival({ headers, body }: api.Request | api.Response): Promise<void> {
  // A body that cannot be read is tested as far as it goes.
  if (!ENDLESS.test(headers.get('content-type') ?? '')) await body.bytes().catch(() => {});
}
