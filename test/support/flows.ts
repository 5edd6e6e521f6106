// Builds flows for unit tests, with no socket behind them.
import { STATUS_CODES } from 'node:http';
import { Transfer } from '../../src/body/transfer/transfer.js';
import { Flow } from '../../src/flow/flow.js';
import { Request } from '../../src/flow/http/request.js';
import { Response } from '../../src/flow/http/response.js';
import { parseAuthority } from '../../src/head/authority.js';
import { field } from '../../src/head/headers.js';
import { splitUrl } from '../../src/head/url.js';
import { toWire } from '../../src/head/wire-text.js';

/** Takes an object, or a list of pairs for repeated names. */
function fieldsOf(headers) {
  const pairs = Array.isArray(headers) ? headers : Object.entries(headers);
  return pairs.map(([name, value]) => field(name, toWire(String(value))));
}

/** Takes a string or bytes, as on the wire, or a Transfer. */
function transferOf(body) {
  return body instanceof Transfer ? body : Transfer.of(Buffer.from(body));
}

/** A body that has started and not ended. Go on with its `push` and `finish`. */
export function openBody(start = '') {
  const transfer = new Transfer('chunked');
  if (start.length > 0) transfer.push(Buffer.from(start));
  return transfer;
}

/** A `tcp://host:port` or `tls://host:port` URL gives the CONNECT of a raw tunnel. */
export function makeRequest({
  method = 'GET',
  url = 'https://example.test/',
  httpVersion = '1.1',
  headers = {},
  body = '',
} = {}) {
  const [, scheme, authority] = /^(tcp|tls):\/\/(.*)$/.exec(url) ?? [];
  if (scheme) return Request.bare('CONNECT', { scheme, ...parseAuthority(authority) });
  const { origin, path } = splitUrl(toWire(url));
  const content = { fields: fieldsOf(headers), transfer: transferOf(body), raw: undefined };
  return new Request({ method, origin, target: path, httpVersion, ...content });
}

export function makeResponse({
  status = 200,
  reason = STATUS_CODES[status] ?? '',
  headers = {},
  body = '',
} = {}) {
  const content = { fields: fieldsOf(headers), transfer: transferOf(body), raw: undefined };
  return new Response({ protocol: 'HTTP/1.1', status, reason: toWire(reason), ...content });
}

/**
 * Takes the options of `makeRequest`, those of `makeResponse` under `response`, and any other
 * member of a Flow, such as `kind`, `error`, `server` or `duration`.
 * @example makeFlow({ method: 'POST', body: 'a=1', response: { status: 404 }, duration: 12 })
 */
export function makeFlow({ method, url, httpVersion, headers, body, response, ...members } = {}) {
  const request = makeRequest({ method, url, httpVersion, headers, body });
  const kind = request.origin.scheme.startsWith('http') ? 'http' : 'tcp';
  const flow = new Flow(1, kind, request, { host: '127.0.0.1', port: 50_000 });
  if (response) flow.response = makeResponse(response);
  return Object.assign(flow, members);
}

/** A text message, or a binary one for bytes. `members` sets anything else, such as `type` or `action`. */
export function makeMessage(from, content, members = {}) {
  const data = Buffer.from(content);
  return { from, type: typeof content === 'string' ? 'text' : 'binary', data, size: data.length, ...members };
}
