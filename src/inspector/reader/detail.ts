import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { formatAuthority } from '../../head/authority.js';
import { http2Facts } from '../../views/http2.js';
import { jwtsIn } from '../../views/jwt.js';
import { answerOf } from '../../views/protocols/index.js';
import { clientTlsFacts, originTlsFacts } from '../../views/tls.js';
import type { Detail, HeadInfo, Pair, RequestInfo, ResponseInfo } from '../api.js';
import { rowOf } from './row.js';

const MAX_TOKENS = 10;

export function detailOf(flow: Flow, messageCount: number): Detail {
  const { request, response, originalRequest, originalResponse } = flow;
  return {
    ...rowOf(flow),
    request: requestInfo(request),
    response: response ? responseInfo(response) : null,
    originalRequest: originalRequest ? requestInfo(originalRequest) : null,
    originalResponse: originalResponse ? responseInfo(originalResponse) : null,
    connection: connectionFacts(flow),
    notes: flow.notes,
    tokens: tokensOf(flow).slice(0, MAX_TOKENS),
    hasMessages: messageCount > 0 || (flow.kind !== 'http' && !flow.passthrough && !flow.error),
    answer: answerOf(flow) ?? null,
  };
}

function requestInfo(request: Request): RequestInfo {
  const { method, url, path, httpVersion, headers } = request;
  return {
    ...headInfo(request, `${method} ${path || formatAuthority(request.origin)} HTTP/${httpVersion}`),
    method,
    url,
    httpVersion,
    query: [...new URLSearchParams(/\?(.*)/s.exec(path)?.[1])],
    cookies: (headers.get('cookie') ?? '')
      .split(';')
      .filter((crumb) => crumb.trim())
      .map(nameAndValue),
  };
}

function responseInfo(response: Response): ResponseInfo {
  const { status, reason, received, headers } = response;
  const protocol = received.protocol === 'local' ? '' : received.protocol;
  const cookies = headers.getAll('set-cookie').map((line) => {
    const [pair = '', ...attributes] = line.split(';');
    const [name, value] = nameAndValue(pair);
    return { name, value, attributes: attributes.join(';').trim() };
  });
  return { ...headInfo(response, `${protocol} ${status} ${reason}`.trim()), status, reason, cookies };
}

function headInfo({ headers, body }: Request | Response, line: string): HeadInfo {
  const { size, state, trailers } = body.transfer;
  return {
    line,
    headers: [...headers],
    trailers: [...(trailers ?? [])],
    body: { size, contentType: headers.get('content-type') ?? null, complete: state === 'done' },
  };
}

function nameAndValue(text: string): Pair {
  const at = text.indexOf('=');
  return [text.slice(0, Math.max(at, 0)).trim(), text.slice(at + 1).trim()];
}

function connectionFacts(flow: Flow): Detail['connection'] {
  const { client, server, request, relayed, tls, http2 } = flow;
  const protocol = (flow.originalResponse ?? flow.response)?.received.protocol;
  const isHttp = request.origin.scheme.startsWith('http');
  const sent = (bytes: number): string | false => flow.kind !== 'http' && formatSize(bytes);
  const group = (
    title: string,
    facts: [string, string | false | undefined][],
  ): Detail['connection'][number] => ({
    title,
    facts: facts.flatMap(([name, value]): Pair[] => (value ? [[name, value]] : [])),
  });
  return [
    group('Client', [
      ['Address', client.port > 0 && formatAuthority(client)],
      ['Program', flow.process !== null && `${flow.process.name}, process ${flow.process.pid}`],
      ['Protocol', isHttp && `HTTP/${request.httpVersion}`],
      ['Sent', sent(relayed.client)],
      ...http2Facts(http2?.client),
      ...clientTlsFacts(tls),
    ]),
    group('Origin', [
      ['Name', formatAuthority(request.origin)],
      ['Address', server ? formatAuthority(server) : flow.mocked && 'never asked'],
      ['Protocol', protocol !== 'local' && protocol],
      ['Connection', server && (flow.reused ? 'reused' : 'new')],
      ['Sent', sent(relayed.server)],
      ...http2Facts(http2?.origin),
      ...originTlsFacts(tls),
    ]),
  ];
}

function tokensOf({ request, response }: Flow): Detail['tokens'] {
  const sources: Pair[] = [['URL', request.path], ...request.headers, ...(response?.headers ?? [])];
  return sources.flatMap(([source, value]) =>
    jwtsIn(value).map(({ lines }) => ({ source, text: lines.join('\n') })),
  );
}
