import { headersToSend, obstacle, spokeHttp2, targetToSend } from '../../capture/sendable.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import type { Headers } from '../../head/headers.js';
import { hostField, splitUrl } from '../../head/url.js';
import { printf, quote, word } from './shell.js';
import { plainText, remark } from './text.js';

/** Well below what any system allows one argument. */
const MAX_ARGUMENT = 16 * 1024;
/** Above this size, some versions of curl add `Expect: 100-continue`. */
const EXPECT_BYTES = 1024;

/** A shell command that sends the flow's request, or a comment that says why there is none. */
export function asCurl(flow: Flow): string {
  const { request } = flow;
  const problem = obstacle(flow, request);
  if (problem) return `# ${remark(flow, `is left out: ${problem}`)}`;
  const bytes = request.body.transfer.kept();
  if (request.method === 'HEAD' && bytes.length > 0)
    return `# ${remark(flow, 'is left out: curl cannot send a body with HEAD')}`;

  const headers = headersToSend(request);
  const body = bytes.length > 0 ? bytes : undefined;
  const start = ['curl', ...methodFlags(request.method, body), ...urlFlags(request), ...versionFlags(flow)];
  if (headers.get('accept-encoding')) start.push('--compressed');
  const lines = [start.join(' '), ...headerFlags(request, headers, body)];
  if (!body) return lines.join(' \\\n  ');
  const text = body.length <= MAX_ARGUMENT ? plainText(body) : undefined;
  // Unlike the other data flags, --data-raw does not take a leading @ for a file's name.
  if (text !== undefined) return [...lines, `--data-raw ${quote(text)}`].join(' \\\n  ');
  return `${printf(body)} |\n${[...lines, '--data-binary @-'].join(' \\\n  ')}`;
}

function methodFlags(method: string, body: Buffer | undefined): string[] {
  // With -X HEAD, curl would wait for a body.
  if (method === 'HEAD') return ['--head'];
  return method === (body ? 'POST' : 'GET') ? [] : ['-X', /^[A-Z]+$/.test(method) ? method : quote(method)];
}

function urlFlags(request: Request): string[] {
  const base = `${request.origin.scheme}://${hostField(request.origin)}`;
  const sent = targetToSend(request);
  const target = splitUrl(sent)?.path ?? sent;
  // In a URL, curl would encode or drop these.
  const exact = /^[^/]|[^!-~]|#|\?$/.test(target);
  const url = exact ? `${base}/` : base + target;
  return [
    word(url),
    ...(exact ? ['--request-target', word(target)] : []),
    ...(/[[\]{}]/.test(url) ? ['--globoff'] : []),
    ...(/\/(\.|%2e)/i.test(url) ? ['--path-as-is'] : []),
  ];
}

function versionFlags(flow: Flow): string[] {
  const { httpVersion, origin } = flow.request;
  if (httpVersion === '1.0') return ['--http1.0'];
  if (origin.scheme === 'https') return httpVersion === '1.1' ? ['--http1.1'] : [];
  return spokeHttp2(flow) ? ['--http2-prior-knowledge'] : [];
}

function headerFlags({ origin }: Request, headers: Headers, body: Buffer | undefined): string[] {
  if (headers.getAll('host').join() === hostField(origin)) headers.delete('host');
  // curl counts a body itself, which stays true if the command is edited.
  if (body || headers.get('content-length') !== '0') headers.delete('content-length');
  if (!body) headers.delete('transfer-encoding');
  const added = ['User-Agent', 'Accept'];
  if (body) added.push('Content-Type');
  if (body && body.length > EXPECT_BYTES) added.push('Expect');
  // To curl, "Name;" is an empty header, and "Name:" is none.
  const given = headers.fields.map(({ name, value }) =>
    /^[ \t]*$/.test(value) ? `${name};` : `${name}: ${value}`,
  );
  const unwanted = added.filter((name) => !headers.has(name)).map((name) => `${name}:`);
  return [...given, ...unwanted].map((line) => `-H ${word(line)}`);
}
