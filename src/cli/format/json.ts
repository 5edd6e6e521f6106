// The objects of --json. Their field names are public: docs/cli.md lists them.
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Http2Facts } from '../../flow/http2-facts.js';
import type { Message } from '../../flow/message.js';
import { sizesOf } from '../../flow/sizes.js';
import { namedSettings } from '../../views/http2.js';
import { readableText } from '../../views/readable.js';
import { readBody } from './content.js';
import type { Format } from './format.js';
import { isText, phasesOf } from './measures.js';
import { jsonLine } from './printable.js';

interface Encoded {
  readonly encoding: 'text' | 'base64';
  readonly content: string;
}

export function jsonFormat(detail: boolean): Format {
  return {
    showsOpen: false,
    flow: (flow) => [jsonLine(detail ? { ...flowObject(flow), ...details(flow) } : flowObject(flow))],
    message: (message, flow, at) => [jsonLine(messageObject(message, flow, at))],
  };
}

function flowObject(flow: Flow): object {
  const { request, response, client, server } = flow;
  return {
    type: 'flow',
    id: flow.id,
    kind: flow.kind,
    method: request.method,
    url: request.url,
    status: response?.status ?? null,
    httpVersion: request.httpVersion,
    error: flow.error?.toJSON() ?? null,
    startedAt: new Date(flow.startedAt).toISOString(),
    duration: flow.duration === undefined ? null : rounded(flow.duration),
    sizes: sizesOf(flow),
    client: { host: client.host, port: client.port },
    server: server ? { host: server.host, port: server.port } : null,
    reused: flow.reused,
    timings: Object.fromEntries(phasesOf(flow).map(([phase, ms]) => [phase, rounded(ms)])),
    notes: flow.notes,
    editedBy: flow.editedBy,
    mocked: flow.mocked,
    passthrough: flow.passthrough,
  };
}

function details({ request, response, originalRequest, originalResponse, tls, http2 }: Flow): object {
  return {
    tls,
    http2: http2 ? { client: http2Object(http2.client), origin: http2Object(http2.origin) } : null,
    request: requestObject(request),
    response: response ? responseObject(response) : null,
    originalRequest: originalRequest ? requestObject(originalRequest) : null,
    originalResponse: originalResponse ? responseObject(originalResponse) : null,
  };
}

function http2Object(end: Http2Facts | undefined): object | null {
  if (!end) return null;
  return {
    stream: end.stream,
    settings: namedSettings(end),
    reset: end.reset ?? null,
    goaway: end.goaway ?? null,
  };
}

function requestObject(request: Request): object {
  return { method: request.method, url: request.url, ...sideObject(request) };
}

function responseObject(response: Response): object {
  return { status: response.status, reason: response.reason, ...sideObject(response) };
}

function sideObject({ headers, body }: Request | Response): object {
  const { bytes, note = null } = readBody(body);
  return {
    headers: [...headers],
    body: { size: bytes.length, ...encoded(bytes, readableText(bytes, headers.get('content-type'))), note },
    trailers: [...(body.transfer.trailers ?? [])],
  };
}

function messageObject(message: Message, flow: Flow, at: number): object {
  const encode = (bytes: Buffer): Encoded => encoded(bytes, isText(message) ? bytes.toString() : undefined);
  return {
    type: 'message',
    flow: flow.id,
    at: new Date(at).toISOString(),
    from: message.from,
    kind: message.type,
    size: message.size,
    action: message.action ?? null,
    ...encode(message.data),
    plugins: message.plugins ?? [],
    original: message.original ? encode(message.original) : null,
    note: message.note ?? null,
    event: message.event ? { name: message.event.name, id: message.event.id ?? null } : null,
  };
}

/** Text in which some bytes did not decode goes as base64, so that they are not lost. */
function encoded(bytes: Buffer, text: string | undefined): Encoded {
  const exact = text !== undefined && (!text.includes('\ufffd') || bytes.equals(Buffer.from(text)));
  return exact
    ? { encoding: 'text', content: text }
    : { encoding: 'base64', content: bytes.toString('base64') };
}

function rounded(ms: number): number {
  return Math.round(ms * 100) / 100;
}
