import { isUtf8 } from 'node:buffer';
import { headersToSend, obstacle } from '../../capture/sendable.js';
import type { Flow } from '../../flow/flow.js';
import type { Request } from '../../flow/http/request.js';
import { hostField } from '../../head/url.js';
import { remark, spelled } from './text.js';

/** fetch sets these itself, and ignores or refuses a script's. */
const MANAGED = ['host', 'content-length', 'transfer-encoding', 'connection', 'keep-alive', 'expect'];

/**
 * A statement that sends the flow's request and prints the answer, or a comment that says why there
 * is none. It has no `await`, which a CommonJS script could not run.
 */
export function asFetch(flow: Flow): string {
  const { request } = flow;
  const problem = obstacle(flow, request) ?? refusal(request);
  if (problem) return `// ${remark(flow, `is left out: ${problem}`)}`;
  const fields = headersToSend(request).fields.filter(({ key }) => !MANAGED.includes(key));
  const pairs = fields.map(({ name, value }) => `    [${literal(name)}, ${literal(value)}],`);
  const bytes = request.body.transfer.kept();
  return [
    ...changes(request).map((change) => `// ${remark(flow, `is not exact: ${change}`)}`),
    `fetch(${literal(request.url)}, {`,
    `  method: ${literal(request.method)},`,
    ...(pairs.length > 0 ? ['  headers: [', ...pairs, '  ],'] : []),
    ...(bytes.length > 0 ? [`  body: ${bodyOf(bytes, request.headers.has('content-type'))},`] : []),
    '  redirect: "manual",',
    '}).then((response) => response.text()).then(console.log, console.error);',
  ].join('\n');
}

function refusal({ method, body, headers, url }: Request): string | undefined {
  if (/^TRAC[EK]$/i.test(method)) return 'fetch does not allow its method';
  if (/^(GET|HEAD)$/i.test(method) && body.transfer.size > 0) return 'fetch allows no body with its method';
  if (headers.fields.some(({ value }) => /[^\t -~\x80-\xff]/.test(value)))
    return 'fetch does not allow one of its headers';
  return URL.canParse(url) ? undefined : 'fetch does not allow its URL';
}

function changes({ url, headers, origin, target }: Request): string[] {
  const { pathname, search } = new URL(url);
  const host = headers.get('host')?.toLowerCase() ?? hostField(origin);
  return [
    ...(pathname + search === target ? [] : ['fetch normalises its path']),
    ...(host === hostField(origin) ? [] : ['fetch cannot set its Host header']),
  ];
}

function bodyOf(bytes: Buffer, typed: boolean): string {
  if (!isUtf8(bytes) || bytes.includes(0))
    return `Uint8Array.from(atob("${bytes.toString('base64')}"), (c) => c.charCodeAt(0))`;
  const text = literal(bytes.toString());
  // fetch would give a string a Content-Type.
  return typed ? text : `new TextEncoder().encode(${text})`;
}

function literal(text: string): string {
  return spelled(JSON.stringify(text));
}
