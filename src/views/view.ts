// Picks the view that suits some content.
import type { Type } from 'protobufjs';
import type { Message } from '../flow/message.js';
import { toBuffer } from '../head/wire-text.js';
import { formLines } from './form.js';
import { graphqlLines } from './graphql.js';
import { isQuery, queryLines } from './graphql-query.js';
import { fromGrpcWebText, grpcView } from './grpc.js';
import { hexLines } from './hex.js';
import { isValidJson, isValidNdjson, jsonLines, jsonView, ndjsonLines } from './json.js';
import { jwtView } from './jwt.js';
import { isBalancedXml, markupLines } from './markup.js';
import { multipartView } from './multipart.js';
import { guessedView, isPackedName, packedView } from './packed.js';
import { isText } from './preview.js';
import { protobufLines } from './protobuf/raw.js';
import { typedJson } from './protobuf/typed.js';
import { readableText } from './readable.js';
import { textLines } from './text.js';
import type { View } from './types.js';

export type { View };

/** What a Content-Type promises, by its part before any parameters. The first match counts. */
const LABELS: readonly [View['name'], RegExp][] = [
  ['gRPC', /^application\/grpc(?:-web(?:-text)?)?(?:\+|$)/],
  ['Connect', /^application\/connect\+/],
  ['MessagePack', /[/+.-](?:msgpack|messagepack)$/],
  ['CBOR', /[/+-]cbor(?:-seq)?$/],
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

/** What the headers and the user say of an RPC's messages. */
interface Rpc {
  /** How they are compressed. */
  readonly coding?: string;
  readonly schema?: Type;
}

/** The view of a decoded body. */
export function viewOf(bytes: Uint8Array, contentType: string | undefined, rpc: Rpc = {}): View {
  return viewAt(0, toBuffer(bytes), contentType, rpc);
}

/** The view of a message of a WebSocket, event stream, RPC or tunnel, by its content alone. */
export function viewOfMessage(message: Pick<Message, 'type' | 'data'>, schema?: Type): View {
  const { type, data } = message;
  // An RPC may carry JSON, and no protobuf message starts with `{"`.
  if (type === 'grpc' && !/^\{\s*["}]/.test(data.toString('latin1', 0, 8)))
    return viewOf(data, 'application/protobuf', { schema });
  return viewOf(data, isText(message) ? 'text/plain; charset=utf-8' : undefined);
}

function viewAt(depth: number, bytes: Buffer, type: string | undefined, rpc: Rpc): View {
  const essence = (type ?? '')
    .replace(/[;,].*/s, '')
    .trim()
    .toLowerCase();
  const label = LABELS.find(([, pattern]) => pattern.test(essence))?.[0];
  const view = binaryView(depth, bytes, { label, essence, type }, rpc);
  if (typeof view === 'object') return view;
  const text = readableText(bytes, type);
  const note = label && bytes.length > 0 ? (view ?? `not valid ${label}, so shown raw`) : undefined;
  if (text === undefined)
    return (!label && guessedView(bytes)) || { name: 'binary', syntax: 'hex', lines: hexLines(bytes), note };
  const shown: View = structuredView(text, label) ??
    jwtView(text) ??
    textView(text, label) ?? { name: 'text', syntax: 'text', lines: textLines(text), note };
  return typeof view === 'string' ? { ...shown, note } : shown;
}

/** For the formats that are not text. A string says why the content is not what its type promises. */
function binaryView(
  depth: number,
  bytes: Buffer,
  { label, essence, type = '' }: { label: string | undefined; essence: string; type: string | undefined },
  rpc: Rpc,
): View | string | undefined {
  if (label === 'gRPC' || label === 'Connect') {
    const framed = essence.includes('-text') ? fromGrpcWebText(bytes) : bytes;
    return grpcView(label, framed, rpc.coding ?? 'gzip', (message) => viewOfMessage(message, rpc.schema));
  }
  if (label === 'multipart' && depth < MAX_MULTIPART_DEPTH)
    return multipartView(bytes, type, (part, partType) => viewAt(depth + 1, part, partType, rpc));
  if (isPackedName(label) && bytes.length > 0) return packedView(label, bytes);
  return label === 'protobuf' ? protobufView(bytes, rpc.schema) : undefined;
}

function protobufView(bytes: Buffer, schema: Type | undefined): View | undefined {
  const name = schema?.fullName.slice(1);
  try {
    if (schema) return jsonView(`protobuf ${name}`, typedJson(bytes, schema));
  } catch {
    // It may still be some other message.
  }
  const lines = protobufLines(bytes);
  return lines && { name: 'protobuf', syntax: 'protobuf', lines, note: name && `not a valid ${name}` };
}

/** JSON often travels under another label, as from `curl -d` or `sendBeacon`, or under none. */
function structuredView(text: string, label: View['name'] | undefined): View | undefined {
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
