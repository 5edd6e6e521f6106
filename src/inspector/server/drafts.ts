// Requests for the composer: from a recorded one, and back into one that can be sent.

import { messageOf, SetupError } from '../../base/errors.js';
import { Transfer } from '../../body/transfer/transfer.js';
import { headersToSend } from '../../capture/sendable.js';
import { Request } from '../../flow/http/request.js';
import { field, Headers } from '../../head/headers.js';
import { hostField } from '../../head/url.js';
import type { RequestDraft } from '../api.js';
import { decode, encode } from './encoded.js';

/** These say how a body is framed and coded, so they follow the body rather than an edit. */
export const FRAMING = ['content-length', 'transfer-encoding', 'content-encoding'];

/** A Host that only repeats the URL is left out, so that it follows an edit of the URL. */
export function requestDraft(request: Request): RequestDraft {
  const { method, url, origin, body } = request;
  const headers = headersToSend(request);
  if (headers.get('host')?.toLowerCase() === hostField(origin).toLowerCase()) headers.delete('host');
  for (const name of FRAMING) headers.delete(name);
  const { bytes, note } = body.snapshot();
  const whole = note === undefined && body.transfer.state === 'done';
  return {
    method,
    url,
    headers: [...headers],
    body: whole ? encode(bytes, headers.get('content-type')) : null,
  };
}

/** Host comes from the URL, unless the draft has one. @throws SetupError */
export function requestFrom(draft: RequestDraft): Request {
  return checked(() => {
    const request = Request.bare('GET', { scheme: 'tcp', host: '', port: 0 });
    request.method = draft.method;
    if (request.method === 'CONNECT') throw new TypeError('CONNECT opens a tunnel, which cannot be composed');
    request.url = draft.url.trim();
    if (request.target === '') throw new TypeError('The URL must start with http:// or https://');
    const headers = new Headers();
    for (const [name, value] of draft.headers) headers.append(name, value);
    for (const name of FRAMING) headers.delete(name);
    const host = headers.has('host') ? [] : [field('Host', hostField(request.origin))];
    request.headers.fields = [...host, ...headers.fields];

    const type = headers.get('content-type');
    const content = draft.body ? decode(draft.body, type) : '';
    if (content.length > 0) request.body.set(content);
    else if (/^(POST|PUT|PATCH)$/.test(request.method)) request.headers.set('Content-Length', '0');
    return new Request({
      ...request.state,
      transfer: Transfer.of(request.body.transfer.kept()),
      httpVersion: isGrpc(type) ? '2.0' : '1.1',
      raw: undefined,
    });
  });
}

export function isGrpc(contentType = ''): boolean {
  return /^application\/grpc(?!-web)/i.test(contentType);
}

/** The setters of requests and responses refuse a bad value with a TypeError. Here that is the user's mistake. */
export function checked<Result>(edit: () => Result): Result {
  try {
    return edit();
  } catch (error) {
    throw error instanceof TypeError ? new SetupError(`${messageOf(error).split('; assign')[0]}.`) : error;
  }
}
