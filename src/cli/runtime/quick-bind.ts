import { AsyncResource } from 'node:async_hooks';

/** The function that node:http2 binds for each request. */
const SENDS_REQUEST = 'bound requestOnConnect';

/**
 * Node's `bind` gives its result a deprecated property, in a way that keeps the whole stream until a full
 * collection. That takes an eighth of an HTTP/2 request's time, so that one caller gets a plain function.
 */
export function useQuickBind(): void {
  const { bind } = AsyncResource.prototype;
  function quickBind(this: AsyncResource, work: () => unknown, ...rest: unknown[]): unknown {
    if (work?.name === SENDS_REQUEST) return () => this.runInAsyncScope(work);
    return Reflect.apply(bind, this, [work, ...rest]);
  }
  Object.assign(AsyncResource.prototype, { bind: quickBind });
}
