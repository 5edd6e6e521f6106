// Lets a page on another origin read a response, by the rules of the Fetch standard (§3.2).
import type { Headers } from '../../head/headers.js';
import { addressOf } from '../../head/url.js';
import type { Request } from '../http/request.js';
import type { Response } from '../http/response.js';
import { makeResponse } from './local-response.js';

/** Names that a page can always read, can never read, or has no use for. */
const NOT_LISTED =
  /^(?:access-control-|cache-control$|content-(?:length|type)$|set-cookie|vary$|connection$|keep-alive$|transfer-encoding$)/;

/** The method that a preflight asks about. Nothing, if the request is not one. */
export function announcedMethod({ received, headers }: Request): string | undefined {
  return received.method === 'OPTIONS' && headers.has('origin')
    ? headers.get('access-control-request-method')
    : undefined;
}

/** The origin of the page that sent the request, if that is another than the one that it asked. */
export function foreignOrigin({ received }: Request): string | undefined {
  // A rule may have changed the header, and the browser goes by what it sent.
  const origin = received.fields.find(({ key }) => key === 'origin')?.value;
  return origin === addressOf(received.origin) ? undefined : origin;
}

/** Allows the page that asked, with its credentials. The headers in `kept` stay as they are. */
export function allowOrigin(request: Request, { headers }: Response, kept: ReadonlySet<string>): void {
  const set = (name: string, value: string): void => {
    if (!kept.has(name.toLowerCase()) && value !== '') headers.set(name, value);
  };
  // A page that isolates itself needs this of its scripts and images, whose requests name no origin.
  if (/^(cross|same)-site$/.test(request.headers.get('sec-fetch-site') ?? ''))
    set('Cross-Origin-Resource-Policy', 'cross-origin');
  const origin = foreignOrigin(request);
  if (origin === undefined) return;
  const names = new Set(headers.fields.map(({ key }) => key).filter((key) => !NOT_LISTED.test(key)));
  set('Access-Control-Allow-Origin', origin);
  set('Access-Control-Allow-Credentials', 'true');
  set('Access-Control-Expose-Headers', [...names].join(', '));
  if (!kept.has('vary') && !headers.tokens('vary').includes('origin')) headers.append('Vary', 'Origin');
}

/** Lets a page that may read the response read these of its headers too. */
export function expose(headers: Headers, names: readonly string[]): void {
  if (!headers.has('access-control-allow-origin')) return;
  const listed = headers.tokens('access-control-expose-headers');
  const missing = names.filter(
    (name) => headers.has(name) && !NOT_LISTED.test(name) && !listed.includes(name),
  );
  if (missing.length > 0) headers.append('Access-Control-Expose-Headers', missing.join(', '));
}

/** Grants all that a preflight asks for, and only for this once. */
export function preflightAnswer(request: Request): Response {
  const { headers } = request;
  const granted = {
    'Access-Control-Allow-Origin': foreignOrigin(request) ?? headers.get('origin'),
    'Access-Control-Allow-Credentials': 'true',
    'Access-Control-Allow-Methods': announcedMethod(request),
    'Access-Control-Allow-Headers': headers.getAll('access-control-request-headers').join(', '),
    'Access-Control-Allow-Private-Network': headers.get('access-control-request-private-network'),
    'Access-Control-Max-Age': '0',
    'Cache-Control': 'no-store',
  };
  const pairs = Object.entries(granted).flatMap(([name, value]) => (value ? [[name, value] as const] : []));
  return makeResponse({ status: 204, headers: pairs });
}

/** Whether a browser would go on after this answer to its preflight. A request with credentials gets no wildcards. */
export function grantsPreflight(
  request: Request,
  { status, headers }: Response,
  credentials: boolean,
): boolean {
  const lists = (name: string, wanted: string[]): boolean => {
    const allowed = headers.tokens(`access-control-allow-${name}`);
    return wanted.every(
      (each) => allowed.includes(each.toLowerCase()) || (!credentials && allowed.includes('*')),
    );
  };
  const method = announcedMethod(request) ?? '';
  return (
    status < 300 &&
    lists('origin', [foreignOrigin(request) ?? '']) &&
    lists('methods', /^(GET|HEAD|POST)$/.test(method) ? [] : [method]) &&
    lists('headers', request.headers.tokens('access-control-request-headers')) &&
    (!credentials || headers.get('access-control-allow-credentials') === 'true')
  );
}
