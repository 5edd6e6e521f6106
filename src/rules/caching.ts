// Keeps a client's cache from hiding a rule's work, and from keeping it once the rule has gone.
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';

const NONE: ReadonlySet<string> = new Set();
/** Those that `Body` can undo. */
const READABLE_CODING = /^(?:(?:x-)?gzip|deflate|br|zstd|identity)\s*(?:;|$)/;

/** Makes the origin send the content, rather than a 304. On other methods these headers guard against lost updates. */
export function askInFull(request: Request, kept = NONE): void {
  if (!isRead(request)) return;
  for (const name of ['if-none-match', 'if-modified-since'])
    if (!kept.has(name)) request.headers.delete(name);
}

/** As `askInFull`, and in a coding that can be undone. Those with a dictionary, such as `dcb`, cannot. */
export function askForReadable(request: Request): void {
  const { headers } = request;
  askInFull(request);
  const offered = headers.tokens('accept-encoding');
  const readable = offered.filter((coding) => READABLE_CODING.test(coding));
  if (readable.length < offered.length) headers.set('Accept-Encoding', readable.join(', ') || 'identity');
}

/** `kept` are the headers that a rule has set. One that sets Cache-Control has asked for what it gets. */
export function forbidStoring({ headers }: Response, kept: ReadonlySet<string>): void {
  if (kept.has('cache-control')) return;
  if (!kept.has('expires')) headers.delete('Expires');
  headers.set('Cache-Control', 'no-store');
}

/** For an origin's response that rules have had a hand in. */
export function forgetEdit(
  request: Request,
  response: Response,
  newBody: boolean,
  kept: ReadonlySet<string>,
): void {
  const { headers, status } = response;
  if (!isRead(request) || status < 200) return;
  // They stand for the origin's content, which a later 304 would then seem to confirm.
  if (newBody) for (const name of ['etag', 'last-modified']) if (!kept.has(name)) headers.delete(name);
  if (newBody || mayBeReused(response)) forbidStoring(response, kept);
}

/** RFC 9111 §4.2 and §4.3. Browsers also keep permanent redirects that say nothing of their age. */
function mayBeReused({ status, headers }: Response): boolean {
  if (headers.tokens('cache-control').includes('no-store')) return false;
  const signs = ['cache-control', 'expires', 'etag', 'last-modified'];
  return [300, 301, 308, 410].includes(status) || signs.some((name) => headers.has(name));
}

function isRead({ received: { method } }: Request): boolean {
  return method === 'GET' || method === 'HEAD';
}
