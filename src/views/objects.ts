// Flows and messages as --json prints them. Their field names are public: docs/output.md lists them.
import { RawJson } from '../base/json.js';
import type { Flow } from '../flow/flow.js';
import type { Body } from '../flow/http/body.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Http2Facts } from '../flow/http2-facts.js';
import type { Message } from '../flow/message.js';
import { sizesOf } from '../flow/sizes.js';
import type { Timings } from '../flow/types.js';
import { namedSettings } from './http2.js';
import { compact } from './json.js';
import { isText } from './preview.js';
import { answerOf, joinLabels, labelOf, problemOf } from './protocols/index.js';
import { readableText } from './readable.js';
import type { View } from './types.js';
import type { Viewer } from './viewer.js';

const PHASES = ['dns', 'connect', 'tls', 'send', 'wait', 'receive', 'plugins'] satisfies (keyof Timings)[];

interface Encoded {
  readonly encoding: 'text' | 'base64';
  readonly content: string;
}

/** The phases that happened, in their order. */
export function phasesOf({ timings }: Flow): [phase: string, ms: number][] {
  return PHASES.flatMap((phase): [string, number][] => {
    const ms = timings[phase];
    return ms === undefined ? [] : [[phase, ms]];
  });
}

/** What is in memory of a body, decoded, and why that is not all of it, if it is not. */
export function readBody(body: Body): { bytes: Buffer; note: string | undefined } {
  const { bytes, note } = body.snapshot();
  if (body.transfer.state === 'done') return { bytes, note };
  return { bytes, note: note ? `${note}; incomplete` : 'incomplete' };
}

export function flowObject(flow: Flow): object {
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
    label: labelOf(flow),
    problem: problemOf(flow),
    process: flow.process,
    marked: flow.marked,
    comment: flow.comment,
    answer: answerOf(flow) ?? null,
  };
}

/** It holds `RawJson`, so write it with `stringify`. */
export function detailedObject(flow: Flow, viewer: Viewer): object {
  const { request, response, originalRequest, originalResponse, tls, http2 } = flow;
  const requestObject = (each: Request): object => ({
    method: each.method,
    url: each.url,
    ...sideObject(flow, each, viewer),
  });
  const responseObject = (each: Response): object => ({
    status: each.status,
    reason: each.reason,
    ...sideObject(flow, each, viewer),
  });
  return {
    ...flowObject(flow),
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

function sideObject(flow: Flow, part: Request | Response, viewer: Viewer): object {
  const { headers, body } = part;
  const { bytes, note = null } = readBody(body);
  return {
    headers: [...headers],
    body: {
      size: bytes.length,
      ...encoded(bytes, readableText(bytes, headers.get('content-type'))),
      note,
      ...decodedMembers(bytes.length > 0 ? viewer.body(flow, part, bytes) : undefined),
    },
    trailers: [...(body.transfer.trailers ?? [])],
  };
}

/** It holds `RawJson`, so write it with `stringify`. */
export function messageObject(message: Message, flow: Flow, at: number, viewer: Viewer): object {
  const meaning = message.meaning?.();
  const { view, note } = viewer.decodedMessage(flow, message);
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
    label: joinLabels(meaning?.labels),
    problem: meaning?.problem ?? null,
    heartbeat: meaning?.heartbeat ?? false,
    replyAfter: meaning?.replyTo?.ms ?? null,
    ...decodedMembers(view, note),
  };
}

/** Left out for content that needed no decoding, and had no trouble with it. */
function decodedMembers(view: View | undefined, note = view?.note): object {
  const json = view?.json?.();
  return {
    ...(json !== undefined && { format: view?.name, decoded: new RawJson(compact(json)) }),
    ...(note !== undefined && { decodeNote: note }),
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
