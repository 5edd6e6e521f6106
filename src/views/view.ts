// Picks the view that suits some content.
import type { Message } from '../flow/message.js';
import { toBuffer } from '../head/wire-text.js';
import { formLines } from './form.js';
import { graphqlLines } from './graphql.js';
import { isQuery, queryLines } from './graphql-query.js';
import { fromGrpcWebText, grpcView } from './grpc.js';
import { hexLines } from './hex.js';
import { isValidJson, isValidNdjson, jsonLines, ndjsonLines } from './json.js';
import { jwtView } from './jwt.js';
import { isBalancedXml, markupLines } from './markup.js';
import { multipartView } from './multipart.js';
import { protobufLines } from './protobuf.js';
import { readableText } from './readable.js';
import { textLines } from './text.js';
import type { View } from './types.js';

export type { View };

/** What a Content-Type promises, by its part before any parameters. The first match counts. */
const LABELS: readonly [View['name'], RegExp][] = [
  ['gRPC', /^application\/grpc(?:-web(?:-text)?)?(?:\+|$)/],
  ['multipart', /^multipart\//],
  ['protobuf', /[/+.-]proto(?:buf(?:fer)?)?$/],
  ['NDJSON', /[/+-](?:ndjson|jsonl|jsonlines|stream\+json)$/],
  ['JSON', /[/+]json$/],
  ['GraphQL', /^application\/graphql$/],
  ['JWT', /[/+]jwt$/],
  ['HTML', /^text\/html$/],
  ['XML', /[/+]xml$/],
  ['form', /^application\/x-www-form-urlencoded$/],
];
const MAX_MULTIPART_DEPTH = 4;

/** The view of a decoded body. `grpcEncoding` is the header of that name, for compressed gRPC messages. */
export function viewOf(bytes: Uint8Array, contentType: string | undefined, grpcEncoding = 'gzip'): View {
  return viewAt(0, toBuffer(bytes), contentType, grpcEncoding);
}

/** The view of a message of a WebSocket, event stream, gRPC call or tunnel. */
export function viewOfMessage({ type, data }: Pick<Message, 'type' | 'data'>): View {
  if (type === 'grpc') return viewOf(data, 'application/protobuf');
  const isText = type === 'text' || type === 'close' || type === 'event';
  return viewOf(data, isText ? 'text/plain; charset=utf-8' : undefined);
}

function viewAt(depth: number, bytes: Buffer, type: string | undefined, grpcEncoding: string): View {
  const essence = (type ?? '')
    .replace(/[;,].*/s, '')
    .trim()
    .toLowerCase();
  const label = LABELS.find(([, pattern]) => pattern.test(essence))?.[0];
  let view: View | undefined;
  if (label === 'gRPC') {
    view = grpcView(essence.includes('-text') ? fromGrpcWebText(bytes) : bytes, grpcEncoding, viewOfMessage);
  } else if (label === 'multipart' && depth < MAX_MULTIPART_DEPTH) {
    view = multipartView(bytes, type ?? '', (part, partType) =>
      viewAt(depth + 1, part, partType, grpcEncoding),
    );
  } else if (label === 'protobuf') {
    const lines = protobufLines(bytes);
    view = lines && { name: 'protobuf', syntax: 'protobuf', lines };
  }
  if (view) return view;
  const text = readableText(bytes, type);
  const note = label && bytes.length > 0 ? `not valid ${label}, so shown raw` : undefined;
  if (text === undefined) return { name: 'binary', syntax: 'hex', lines: hexLines(bytes), note };
  return (
    jsonView(text, label) ??
    jwtView(text) ??
    textView(text, label) ?? { name: 'text', syntax: 'text', lines: textLines(text), note }
  );
}

/** JSON often travels under another label, as from `curl -d` or `sendBeacon`, or under none. */
function jsonView(text: string, label: View['name'] | undefined): View | undefined {
  const bracketed = /^\s*[{[]/.test(text);
  if ((bracketed || label === 'JSON') && isValidJson(text)) {
    const lines = graphqlLines(text);
    return lines
      ? { name: 'GraphQL', syntax: 'graphql', lines }
      : { name: 'JSON', syntax: 'json', lines: jsonLines(text) };
  }
  const isNdjson = (bracketed || label === 'NDJSON') && isValidNdjson(text);
  return isNdjson ? { name: 'NDJSON', syntax: 'json', lines: ndjsonLines(text) } : undefined;
}

function textView(text: string, label: View['name'] | undefined): View | undefined {
  if ((label === 'XML' || /^\s*<\?xml\s/.test(text)) && isBalancedXml(text))
    return { name: 'XML', syntax: 'markup', lines: markupLines(text, false) };
  if (label === 'HTML' || (!label && /^\s*<(?:!doctype html|html[\s>])/i.test(text)))
    return { name: 'HTML', syntax: 'markup', lines: markupLines(text, true) };
  if (label === 'GraphQL' && isQuery(text))
    return { name: 'GraphQL', syntax: 'graphql', lines: queryLines(text) };
  return label === 'form' ? { name: 'form', syntax: 'form', lines: formLines(text) } : undefined;
}
