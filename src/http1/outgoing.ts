// Turns a request or response into an HTTP/1 head and a way to write its body. An unedited HTTP/1
// message comes out as it went in; any other gets framing fields that are true of its body.
import { STATUS_CODES } from 'node:http';
import type { Framing, Transfer } from '../body/transfer/transfer.js';
import type { Request } from '../flow/http/request.js';
import { isBodiless, type Response } from '../flow/http/response.js';
import { Headers } from '../head/headers.js';
import { hostField } from '../head/url.js';
import { isPersistent, requestFraming, responseFraming } from './framing.js';
import { dropConnectionFields, translateRequest } from './from-http2.js';
import { type RequestLine, writeRequestHead, writeResponseHead } from './head.js';

/** `wire`: as it came. `data`: without chunk framing. `chunks`: in new chunks. */
export type BodyMode = 'wire' | 'data' | 'chunks' | 'none';

export interface Outgoing {
  head: Buffer;
  mode: BodyMode;
  framing: Framing;
  /** Whether the message lets the connection carry another. */
  persistent: boolean;
}

/** With `proxy`, it is in absolute form, with that proxy's password. */
export function outgoingRequest(request: Request, proxy?: { authorization: string | undefined }): Outgoing {
  const { transfer } = request.body;
  const framing = transfer.framing === 'open' ? 'chunked' : transfer.framing;
  const mode = bodyMode(transfer, framing);
  // HTTP/1.0 has no chunks, and a request cannot be ended by closing.
  const httpVersion = request.httpVersion === '1.0' && framing !== 'chunked' ? '1.0' : '1.1';
  const persistent = isPersistent(httpVersion, request.headers);
  const { raw } = request;
  if (raw && !proxy && transfer === request.received.transfer)
    return { head: raw, mode, framing, persistent };

  const headers = new Headers(request.headers.fields);
  if (httpVersion === '1.1' && request.httpVersion !== '1.1') addHost(headers, request);
  const method = request.httpVersion === '2.0' ? translateRequest(request, headers) : request.method;
  declare(headers, request, framing, () => requestFraming(headers, httpVersion));
  if (framing === 0 && request.httpVersion === '2.0' && /^(POST|PUT|PATCH)$/.test(request.method)) {
    headers.set('Content-Length', '0');
  }
  if (proxy?.authorization) headers.set('Proxy-Authorization', proxy.authorization);
  const target = proxy
    ? `http://${hostField(request.origin)}${request.target.replace(/^\*$/, '')}`
    : request.target;
  const line = { method, target, httpVersion };
  return { head: writeRequestHead(line, headers.fields), mode, framing, persistent };
}

/** `asked` is the request as the client sent it, which decides what the client expects. */
export function outgoingResponse(response: Response, asked: RequestLine): Outgoing {
  const { status, received, raw } = response;
  const { transfer } = response.body;
  const bodiless = isBodiless(asked.method, status);
  const unedited = raw !== undefined && transfer === received.transfer;
  const framing = bodiless ? 0 : framingFor(response, asked, unedited);
  const protocol = received.raw ? received.protocol : 'HTTP/1.1';

  // The parser has just found this head to be true of this body.
  if (unedited && typeof framing === 'number' && framing > 0) {
    return { head: raw, mode: 'data', framing, persistent: isPersistent(protocol, response.headers) };
  }

  const headers = new Headers(response.headers.fields);
  dropConnectionFields(headers);
  if (!bodiless) declare(headers, response, framing, () => responseFraming(headers));
  else if (!unedited && asked.method !== 'HEAD') declareNothing(headers, status);
  const line = {
    protocol,
    status,
    reason: response.wireReason || (received.raw ? '' : (STATUS_CODES[status] ?? '')),
  };
  return {
    head: raw && headers.fields === received.fields ? raw : writeResponseHead(line, headers.fields),
    mode: bodiless ? 'none' : bodyMode(transfer, framing),
    framing,
    persistent: framing !== 'open' && isPersistent(protocol, headers),
  };
}

function framingFor(response: Response, asked: RequestLine, unedited: boolean): Framing {
  const { framing } = response.body.transfer;
  if (typeof framing === 'number' || unedited) return framing;
  const canChunk = asked.httpVersion !== '1.0' && !/^(HTTP\/1\.0|ICY)$/i.test(response.received.protocol);
  // A body that the origin ends by closing goes on the same way.
  const closeDelimited =
    framing === 'open' && response.received.raw && response.body.transfer === response.received.transfer;
  return canChunk && !closeDelimited ? 'chunked' : 'open';
}

function bodyMode(transfer: Transfer, framing: Framing): BodyMode {
  if (framing !== 'chunked') return 'data';
  return transfer.framing === 'chunked' ? 'wire' : 'chunks';
}

/** Makes the framing fields say `framing`, unless they do already. */
function declare(
  headers: Headers,
  message: Request | Response,
  framing: Framing,
  declared: () => Framing,
): void {
  try {
    if (declared() === framing && (!headers.has('transfer-encoding') || keepsFraming(message))) return;
  } catch {
    // A plugin has left them invalid; they are written anew like any that disagree.
  }
  if (framing === 'chunked') headers.set('Transfer-Encoding', 'chunked');
  else headers.delete('Transfer-Encoding');
  if (typeof framing === 'number') headers.set('Content-Length', String(framing));
  else headers.delete('Content-Length');
}

/** Oddities, such as a length beside chunks, pass if a peer sent them, and not if a plugin made them. */
function keepsFraming({ headers, received }: Request | Response): boolean {
  const sent = new Headers(received.fields);
  const same = (name: string): boolean => `${headers.getAll(name)}` === `${sent.getAll(name)}`;
  return received.raw !== undefined && same('transfer-encoding') && same('content-length');
}

function declareNothing(headers: Headers, status: number): void {
  headers.delete('Transfer-Encoding');
  // RFC 9110 §8.6: a 304 may give the length that a 200 would have had.
  if (status !== 304) headers.delete('Content-Length');
}

function addHost(headers: Headers, request: Request): void {
  if (headers.has('host')) return;
  const rest = headers.fields;
  headers.fields = [];
  headers.set('Host', hostField(request.origin));
  headers.fields = [...headers.fields, ...rest];
}
