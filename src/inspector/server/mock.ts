import { isUtf8 } from 'node:buffer';
import { SetupError } from '../../base/errors.js';
import { withUtf8Charset } from '../../body/charsets/decode.js';
import { remark, spelled } from '../../export/snippets/text.js';
import type { Flow } from '../../flow/flow.js';
import { isBodiless, type Response } from '../../flow/http/response.js';
import { isToken } from '../../head/headers.js';
import type { Code } from '../api.js';
import { FRAMING } from './drafts.js';

/** These were true of one connection, one moment or the old bytes, and would be false once the mock is edited. */
const LEFT_OUT = [
  ...FRAMING,
  ...['connection', 'keep-alive', 'proxy-connection', 'trailer', 'date'],
  ...['content-md5', 'digest', 'content-digest', 'repr-digest'],
  // With these, a client would keep the mock after it has gone.
  ...[
    'cache-control',
    'expires',
    'etag',
    'last-modified',
    'age',
    'pragma',
    'vary',
    'alt-svc',
    'use-as-dictionary',
  ],
];
const BASE64_LINE = /.{1,100}/g;

/** A plugin file that answers the flow's request with its response. @throws SetupError */
export function mockPlugin(flow: Flow): Code {
  const { response } = flow;
  if (flow.kind !== 'http') throw new SetupError('A WebSocket or a raw tunnel cannot be mocked.');
  if (!response || response.status < 200) throw new SetupError('This flow has no response to mock.');
  const { method, url, host, path } = flow.originalRequest ?? flow.request;
  const words = `${host}/${path.replace(/\?.*/s, '')}`.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const name = ['mock', ...words].join('-').slice(0, 60).replace(/-$/, '');
  const { bytes, note } = response.body.snapshot();
  const { state, trailers } = response.body.transfer;
  const bodiless = isBodiless(method, response.status);
  const lines = [
    `// ${remark(flow, 'as it was answered')}`,
    `// Run it with: midwire -s ${name}.ts`,
    ...(note || state !== 'done' ? ['// The body was not recorded whole, or could not be decoded.'] : []),
    ...(trailers?.fields.length ? ['// Its trailers are left out. --server-replay sends those too.'] : []),
    "import { definePlugin, reply } from 'midwire';",
    '',
    'export default definePlugin({',
    '  match: ({ request }) =>',
    `    request.method === ${literal(method)} && request.url === ${literal(url)},`,
    '',
    '  onRequest() {',
    '    return reply({',
    `      status: ${response.status},`,
    ...headerLines(response, method === 'HEAD'),
    ...(bodiless || bytes.length === 0
      ? []
      : [`      ${content(bytes, response.headers.get('content-type'))},`]),
    '    });',
    '  },',
    '});',
    '',
  ];
  return { filename: `${name}.ts`, text: lines.join('\n') };
}

/** The response's headers that are still true of a mock. */
export function mockHeaders({ headers }: Response, keepsLength = false): [name: string, value: string][] {
  return [...headers]
    .filter(([name, value]) => isToken(name) && !/[\r\n\0]/.test(value))
    .filter(
      ([name]) => !LEFT_OUT.includes(name.toLowerCase()) || (keepsLength && /^content-length$/i.test(name)),
    );
}

function headerLines(response: Response, keepsLength: boolean): string[] {
  const lines = mockHeaders(response, keepsLength).map(
    ([name, value]) => `        [${literal(name)}, ${literal(value)}],`,
  );
  return lines.length > 0 ? ['      headers: [', ...lines, '      ],'] : [];
}

/** The most readable option of `reply` that gives exactly these bytes. */
function content(bytes: Buffer, type: string | undefined): string {
  if (!isUtf8(bytes) || bytes.includes(0)) {
    const lines = bytes.toString('base64').match(BASE64_LINE) ?? [];
    return `body: Buffer.from(\n        \`${lines.join('\n        ')}\`,\n        'base64',\n      )`;
  }
  const text = bytes.toString();
  // `reply` would give a string a Content-Type, or another charset.
  if (!type || withUtf8Charset(type, text) !== type) return `body: Buffer.from(${template(text)})`;
  const json = asJson(text);
  return json ? `json: ${json.split('\n').map(spelled).join('\n      ')}` : `body: ${template(text)}`;
}

/** Nothing, if parsing would change it, as it does long numbers, or if code would read it otherwise. */
function asJson(text: string): string | undefined {
  try {
    const value: unknown = JSON.parse(text);
    const exact = JSON.stringify(value) === text && !text.includes('"__proto__"');
    return exact ? JSON.stringify(value, null, 2) : undefined;
  } catch {
    return undefined;
  }
}

function template(text: string): string {
  const lines = text.replace(/[\\`]|\$(?=\{)/g, '\\$&').split('\n');
  return `\`${lines.map((line) => spelled(line.replaceAll('\r', '\\r').replaceAll('\t', '\\t'))).join('\n')}\``;
}

function literal(text: string): string {
  return `'${spelled(text.replace(/[\\']/g, '\\$&'))}'`;
}
