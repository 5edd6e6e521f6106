import { isIP } from 'node:net';
import type { StoredMessage } from '../../capture/archive.js';
import type { Flow } from '../../flow/flow.js';
import type { HttpMessage } from '../../flow/http/http-message.js';
import type { Response } from '../../flow/http/response.js';
import { percentEncode, toWire } from '../../head/wire-text.js';
import type { Redactor } from '../redact/redactor.js';
import { redactBytes, writeBody } from './body.js';
import { isoDate, type Pair, paramsOf, requestCookies, responseCookies, valuesOf } from './lists.js';

/** How browsers write that no response came. */
const NO_RESPONSE = {
  status: 0,
  statusText: '',
  httpVersion: '',
  cookies: [],
  headers: [],
  content: { size: 0, mimeType: 'x-unknown' },
  redirectURL: '',
  headersSize: -1,
  bodySize: -1,
};

/** An entry without its messages. Without a redactor, secrets are kept. */
export function writeEntry(flow: Flow, redactor: Redactor | undefined): object {
  const request = writeRequest(flow, redactor);
  const response = flow.response ? writeResponse(flow.response, redactor) : NO_RESPONSE;
  const remark = (text: string): string => redactor?.remark(text) ?? text;
  const comment = flow.comment ? remark(flow.comment) : undefined;
  // Another tool's comment is read as notes too.
  const notes = flow.notes.filter((note) => !flow.comment?.split('\n').includes(note));
  const address = flow.server?.host.replace(/%.*/, '') ?? '';
  return {
    startedDateTime: startOf(flow),
    ...writeTimes(flow),
    request,
    response: flow.error ? { ...response, _error: remark(flow.error.message) } : response,
    cache: {},
    serverIPAddress: isIP(address) ? address : undefined,
    comment: [...(comment ? [comment] : []), ...notes.map(remark)].join('\n') || undefined,
    _resourceType: flow.kind === 'websocket' ? 'websocket' : undefined,
    _midwire: {
      id: flow.id,
      errorCode: flow.error?.code,
      open: !flow.ended || undefined,
      mocked: flow.mocked || undefined,
      marked: flow.marked || undefined,
      comment,
      editedBy: flow.editedBy.length > 0 ? flow.editedBy.map(remark) : undefined,
    },
  };
}

export function startOf(flow: Flow): string {
  return isoDate(flow.startedAt) ?? new Date(0).toISOString();
}

/** As Chrome writes them, which is without pings and pongs. Gives nothing for one that has no place. */
export function writeMessage(message: StoredMessage, redactor: Redactor | undefined): object | undefined {
  const { type, data, size, event } = message;
  if (message.action === 'dropped' || !['text', 'binary', 'event', 'close'].includes(type)) return undefined;
  const time = message.at / 1000;
  const remark = (text: string): string => redactor?.remark(text) ?? text;
  const content =
    type === 'binary'
      ? redactBytes(data, '', redactor).toString('base64')
      : (redactor?.content(data.toString()) ?? data.toString());
  if (type === 'event')
    return {
      time,
      eventName: remark(event?.name ?? 'message'),
      eventId: remark(event?.id ?? ''),
      data: content,
    };
  return {
    type: message.from === 'client' ? 'send' : 'receive',
    time,
    opcode: type === 'text' ? 1 : type === 'close' ? 8 : 2,
    data: content,
    comment: message.note && remark(message.note),
    _size: size > data.length ? size : undefined,
  };
}

function writeRequest({ request, kind }: Flow, redactor: Redactor | undefined): object {
  const plain = percentEncode(
    toWire(kind === 'websocket' ? request.url.replace(/^http/, 'ws') : request.url),
  );
  const url = redactor?.url(plain) ?? plain;
  const headers = writeHeaders(request, redactor);
  const { size, encoding, ...body } = writeBody(request, redactor);
  const form = !encoding && /urlencoded/i.test(body.mimeType) && /^[^\s{["]*=/.test(body.text);
  const postData = (): object => ({ ...body, params: form ? paramsOf(body.text) : undefined, encoding });
  return {
    method: request.method,
    url,
    httpVersion: `HTTP/${request.httpVersion}`,
    cookies: requestCookies(headers),
    headers,
    queryString: paramsOf(/^[^?#]*(\?[^#]*)/.exec(url)?.[1] ?? ''),
    postData: size > 0 || body.comment ? postData() : undefined,
    headersSize: request.raw?.length ?? -1,
    bodySize: request.body.transfer.size,
  };
}

function writeResponse(response: Response, redactor: Redactor | undefined): object {
  const headers = writeHeaders(response, redactor);
  const content = writeBody(response, redactor);
  const { size, whole } = response.body.transfer;
  const { protocol } = response.received;
  return {
    status: response.status,
    statusText: redactor?.remark(response.reason) ?? response.reason,
    httpVersion: protocol === 'local' ? 'HTTP/1.1' : protocol.replace(/\/\d$/, '$&.0'),
    cookies: responseCookies(headers),
    headers,
    content: Object.assign(content, {
      compression: whole && content.size > size ? content.size - size : undefined,
    }),
    redirectURL: valuesOf(headers, 'location')[0] ?? '',
    headersSize: response.raw?.length ?? -1,
    bodySize: size,
  };
}

function writeHeaders({ headers }: HttpMessage, redactor: Redactor | undefined): Pair[] {
  return [...headers].map(([name, written]) => {
    const value = redactor?.header(name, written) ?? written;
    return isStrangeCoding(name, written)
      ? { name: `X-Original-${name}`, _name: name, value }
      : { name, value };
  });
}

/** mitmproxy applies the coding again when it opens a HAR, and gives up on the whole file if it does not know it. */
function isStrangeCoding(name: string, value: string): boolean {
  return /^content-encoding$/i.test(name) && !/^(?:gzip|deflate|br|zstd|identity|none|)$/i.test(value);
}

/** `time` must be the sum of the phases, so what they do not account for is `blocked`. */
function writeTimes({ timings, duration = 0 }: Flow): object {
  const { dns, connect, tls, send = 0, wait = 0, receive = 0, plugins } = timings;
  const measured = (dns ?? 0) + (connect ?? 0) + (tls ?? 0) + send + wait + receive;
  const time = Math.max(duration, measured);
  return {
    time: rounded(time),
    timings: {
      blocked: rounded(time - measured),
      dns: rounded(dns),
      connect: rounded(tls === undefined ? connect : (connect ?? 0) + tls),
      ssl: rounded(tls),
      send: rounded(send),
      wait: rounded(wait),
      receive: rounded(receive),
      _plugins: plugins && rounded(plugins),
    },
  };
}

function rounded(ms: number | undefined): number {
  return ms === undefined ? -1 : Math.round(ms * 1000) / 1000;
}
