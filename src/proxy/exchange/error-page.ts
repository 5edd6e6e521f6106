import { STATUS_CODES } from 'node:http';
import type { Failure } from '../../flow/failure.js';
import type { Request } from '../../flow/http/request.js';
import type { Response } from '../../flow/http/response.js';
import { makeResponse } from '../../flow/reply/local-response.js';

const STYLE =
  ':root{color-scheme:light dark}body{font:16px/1.5 system-ui,sans-serif;max-width:44rem;margin:12vh auto;' +
  'padding:0 1.5rem;overflow-wrap:anywhere}h1{font-size:1.4rem}dt{font-weight:600;margin-top:1rem}dd{margin:0}' +
  'small{opacity:.7}';

const BASIC = 'Basic realm="midwire", charset="UTF-8"';
const CHALLENGES: Record<number, Record<string, string>> = {
  401: { 'WWW-Authenticate': BASIC },
  407: { 'Proxy-Authenticate': BASIC },
};

/** The response that tells a client why its request failed: a page for browsers, text for the rest. */
export function errorResponse(failure: Failure, request: Request): Response {
  const html = request.headers.getAll('accept').some((types) => types.includes('text/html'));
  return makeResponse({
    status: failure.status,
    headers: {
      'Content-Type': `${html ? 'text/html' : 'text/plain'}; charset=utf-8`,
      'Cache-Control': 'no-store',
      // The page quotes untrusted bytes, under the origin's name.
      'X-Content-Type-Options': 'nosniff',
      'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'",
      'X-Midwire-Error': failure.code,
      ...CHALLENGES[failure.status],
    },
    body: html ? page(failure, request) : text(failure),
  });
}

function text({ code, blame, message, hint }: Failure): string {
  // This is what curl prints, so it must be fit for a terminal.
  const printable = message.replace(/\p{Cc}/gu, ' ');
  return `midwire: ${printable}\n${hint}\n(${code}; blame: ${blame})\n`;
}

function page({ status, code, blame, message, hint }: Failure, request: Request): string {
  const title = escapeHtml(`${status} ${STATUS_CODES[status]}`);
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title} · midwire</title><style>${STYLE}</style>
<small>${title}, from the midwire proxy</small>
<h1>${escapeHtml(message)}</h1>
<dl><dt>What to try</dt><dd>${escapeHtml(hint)}</dd>
<dt>Whose failure</dt><dd>The ${blame} (<code>${code}</code>)</dd>
<dt>Request</dt><dd><code>${escapeHtml(`${request.method} ${request.url}`)}</code></dd></dl>
</html>
`;
}

function escapeHtml(text: string): string {
  const names: Record<string, string> = {
    '&': '&amp;',
    '<': '&lt;',
    '>': '&gt;',
    '"': '&quot;',
    "'": '&#39;',
  };
  return text.replace(/[&<>"']/g, (character) => names[character] ?? character);
}
