// The calls of gRPC, gRPC-Web and Connect. Their messages are shown by ../grpc.ts.
import { unescape as percentDecode } from 'node:querystring';
import { membersOf, textOf } from '../../base/lenient-json.js';
import type { Response } from '../../flow/http/response.js';
import type { Headers } from '../../head/headers.js';
import { grpcCodingOf } from '../../streams/grpc.js';
import { closingText, fromGrpcWebText } from '../grpc.js';
import { jsonWith, type Protocol, parsed, shortProblem } from './protocol.js';

/** In the order of their numbers. */
const STATUSES = `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS
  PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL
  UNAVAILABLE DATA_LOSS UNAUTHENTICATED`.split(/\s+/);
const METHOD = /\/([A-Za-z_][\w.]*\/[A-Za-z_]\w*)$/;

export const grpc: Protocol = {
  name: 'gRPC',
  call({ request, type, path, query }) {
    const method = METHOD.exec(path)?.[1];
    const isConnect =
      request.headers.has('connect-protocol-version') ||
      query.connect === 'v1' ||
      /^application\/proto\s*(?:;|$)/i.test(type);
    const isRpc = /^application\/(?:grpc|connect\+)/i.test(type) || (isConnect && method);
    return isRpc ? { names: [method ?? ''], problemIn } : undefined;
  },
};

/** Such as `NOT_FOUND: no such item`, or `OK`. */
export function grpcStatusIn(headers: Pick<Headers, 'get'> | undefined): string | undefined {
  const code = headers?.get('grpc-status')?.trim() ?? '';
  if (!/^\d+$/.test(code)) return undefined;
  return status(
    STATUSES[Number(code)] ?? `status ${code}`,
    percentDecode(headers?.get('grpc-message') ?? ''),
  );
}

function problemIn(response: Response): string | undefined {
  const found =
    grpcStatusIn(response.body.transfer.trailers) ?? grpcStatusIn(response.headers) ?? statusInBody(response);
  return found === undefined || /^OK\b/.test(found) ? undefined : shortProblem(found);
}

function statusInBody(response: Response): string | undefined {
  const { headers, body } = response;
  const type = headers.get('content-type')?.toLowerCase() ?? '';
  if (!/grpc-web|connect\+/.test(type))
    return response.status >= 400 ? connectStatus(jsonWith('code', response)) : undefined;
  const { bytes } = body.snapshot();
  const text =
    closingText(type.includes('-text') ? fromGrpcWebText(bytes) : bytes, grpcCodingOf(headers)) ?? '';
  if (type.includes('connect')) return connectStatus(membersOf(parsed(text)).error);
  return grpcStatusIn({ get: (name) => new RegExp(`^${name}: ?(.*)`, 'im').exec(text)?.[1] });
}

function connectStatus(error: unknown): string | undefined {
  const { code, message } = membersOf(error);
  return textOf(code) ? status(textOf(code).toUpperCase(), textOf(message)) : undefined;
}

function status(name: string, message: string): string {
  return message && message !== name ? `${name}: ${message}` : name;
}
