// The request and the response of a flow, each beside its original if a plugin changed it.

import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import type { Headers } from '../../head/headers.js';
import { fromWire } from '../../head/wire-text.js';
import { outgoingRequest, outgoingResponse } from '../../http1/outgoing.js';
import { readBody } from '../../views/objects.js';
import type { Viewer } from '../../views/viewer.js';
import { compared, contentRows, type Row, remark } from './blocks.js';
import { contentOf } from './content.js';
import { explainFields, tokenRows } from './explain.js';
import type { Look } from './look.js';
import { printable } from './printable.js';

type Part = Request | Response;

export function requestLines(flow: Flow, look: Look, viewer: Viewer): string[] {
  const { request, originalRequest: original } = flow;
  const head = (each: Request): Row[] =>
    isHttp1(flow) ? wireRows(outgoingRequest(each).head) : http2Rows(each);
  const to = request.redirected && original ? ` to ${printable(original.url)}` : '';
  return partLines(flow, ['Request', `Original request${to}`], [request, original], head, { look, viewer });
}

export function responseLines(flow: Flow, look: Look, viewer: Viewer): string[] {
  const { request, response, originalResponse: original } = flow;
  if (!response) return [];
  const head = (each: Response): Row[] =>
    isHttp1(flow)
      ? wireRows(outgoingResponse(each, request.received).head)
      : headRows(`HTTP/2 ${each.status}`, each.headers);
  return partLines(flow, ['Response', 'Original response'], [response, original], head, { look, viewer });
}

function partLines<T extends Part>(
  flow: Flow,
  titles: [sent: string, original: string],
  [sent, original]: [T, T | undefined],
  sentHead: (part: T) => Row[],
  { look, viewer }: { look: Look; viewer: Viewer },
): string[] {
  const head = (part: T): Row[] => [...sentHead(part), ...explainFields(part.headers)];
  const rest = (part: T): Row[] => (flow.ended ? afterHead(flow, part, viewer) : []);
  if (original?.body.transfer !== sent.body.transfer) {
    const before = original && [...head(original), ...rest(original)];
    return compared([titles[0], [...head(sent), ...rest(sent)]], before && [titles[1], before], look);
  }
  const body = rest(sent);
  const same = body.length > 0 ? [remark('(the same body)')] : [];
  return compared([titles[0], head(sent), body], [titles[1], head(original), same], look);
}

function isHttp1({ request }: Flow): boolean {
  return request.httpVersion.startsWith('1.');
}

/** From the head that the codec writes, since that keeps odd spacing and mends the framing of an edited message. */
function wireRows(head: Buffer): Row[] {
  const lines = head.toString('latin1').split(/\r?\n/).filter(Boolean);
  return lines.map((line, index) => ({
    role: index === 0 ? 'plain' : 'field',
    text: printable(fromWire(line)),
  }));
}

/** The flow model gives `:authority` as `host`, which is a field that HTTP/2 clients seldom send. */
function http2Rows({ method, path, headers, received }: Request): Row[] {
  const rows = headRows(`${method} ${path} HTTP/2`, headers);
  if (!received.http2 || received.http2.sentHost) return rows;
  return rows.map(({ role, text }) => ({ role, text: text.replace(/^host:/i, ':authority:') }));
}

function headRows(start: string, headers: Headers): Row[] {
  return [{ role: 'plain', text: printable(start) }, ...fieldRows(headers)];
}

function fieldRows(headers: Headers | undefined): Row[] {
  return Array.from(headers ?? [], ([name, value]) => ({
    role: 'field',
    text: printable(`${name}: ${value}`),
  }));
}

function afterHead(flow: Flow, part: Part, viewer: Viewer): Row[] {
  const { transfer } = part.body;
  const trailers = fieldRows(transfer.trailers);
  return [
    ...(transfer.size > 0 ? bodyRows(flow, part, viewer) : []),
    ...(trailers.length > 0 ? [remark('(trailers)'), ...trailers] : []),
    ...explainFields(transfer.trailers),
  ];
}

function bodyRows(flow: Flow, part: Part, viewer: Viewer): Row[] {
  const { body, headers } = part;
  const { bytes, note } = readBody(body);
  const codings = body.transfer.decoded ? '' : headers.tokens('content-encoding').join(', ');
  const remarks = [
    ...(codings ? [`${formatSize(body.transfer.size)} as ${codings}`] : []),
    ...(note ? [note] : []),
  ];
  const content = contentOf(viewer.body(flow, part, bytes), bytes.length, remarks);
  return [...contentRows(content), ...tokenRows(content.lines.join('\n'), 'the body')];
}
