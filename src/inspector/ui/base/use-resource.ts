import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { ApiError, jsonOf, messageOf, request } from './client.js';

interface Resource<T> {
  data?: T;
  error?: ApiError;
  /** Whether `data` and `error` are still those of an earlier address. */
  stale: boolean;
}

/**
 * The JSON at an address, fetched again when `version` changes. One request is in flight at a time, and
 * the last answer stays until the next is in, so that nothing flickers. `more` is added to the address,
 * and a change in it counts as a new version.
 */
export function useResource<T>(url: string | null, version: unknown = 0, more = ''): Resource<T> {
  const [answer, setAnswer] = useState<{ url?: string; data?: T; error?: ApiError }>({});
  const reload = useRef(() => {});
  const latestMore = useRef(more);
  latestMore.current = more;
  useLayoutEffect(() => {
    const stop = new AbortController();
    let busy = false;
    let again = false;
    reload.current = async () => {
      again = busy;
      if (busy || url === null) return;
      busy = true;
      const result = await load<T>(url + latestMore.current, stop.signal);
      busy = false;
      if (stop.signal.aborted) return;
      // What was shown is still worth reading while the server is away.
      const away = result.error?.status === 0 || result.error?.status === 401;
      setAnswer((last) => (away && last.url === url ? last : { url, ...result }));
      if (again) reload.current();
    };
    return () => stop.abort();
  }, [url]);
  useLayoutEffect(() => void reload.current(), [url, version, more]);
  return { data: answer.data, error: answer.error, stale: answer.url !== url };
}

async function load<T>(url: string, signal: AbortSignal): Promise<{ data?: T; error?: ApiError }> {
  try {
    return { data: await jsonOf<T>(await request(url, { signal })) };
  } catch (error) {
    return { error: error instanceof ApiError ? error : new ApiError(0, { error: messageOf(error) }) };
  }
}
