import { once } from 'node:events';
import http2 from 'node:http2';
import { http2Client } from '../support/http2.js';
import { originCert, testProxy } from '../support/proxy.js';
import { listen } from '../support/wire.js';

export const VERSIONS = ['1.1', '2'];
export const PAGE = 'https://app.test';

/**
 * A proxy with these rules before an HTTPS origin, and a client of that HTTP version. `send` gives
 * `{ status, headers, bytes, text }`, and rejects if the exchange breaks. `seen` has the origin's requests.
 */
export async function ruleRig(version, rules, answer = (_, response) => response.end('live'), options = {}) {
  const seen = [];
  const server = http2.createSecureServer({ ...originCert, allowHTTP1: true }, async (request, response) => {
    const bytes = Buffer.concat(await request.toArray().catch(() => []));
    seen.push({
      method: request.method,
      url: request.url,
      headers: request.headers,
      bytes,
      text: `${bytes}`,
    });
    answer(seen.at(-1), response);
  });
  const url = `https://localhost:${await listen(server)}`;
  const proxy = await testProxy({ rules, ...options });
  const session = version === '2' && (await http2Client(proxy, url));
  const send = (path = '/', request = {}) =>
    session ? overHttp2(session, path, request) : proxy.request(url + path, request);
  return { ...proxy, origin: url, seen, send };
}

async function overHttp2(session, path, { method = 'GET', headers, body, signal }) {
  const stream = session.request(
    { ':path': path, ':method': method, ...headers },
    { endStream: !body, signal },
  );
  const [head] = await once(body ? stream.end(body) : stream, 'response');
  const bytes = Buffer.concat(await stream.toArray());
  return { status: head[':status'], headers: head, bytes, text: bytes.toString() };
}

/** An origin's answer with these headers and this body. */
export function answering(headers, body, status = 200) {
  return (_, response) => response.writeHead(status, headers).end(body);
}

export function preflight(method, more = {}) {
  const headers = { origin: PAGE, 'access-control-request-method': method, ...more };
  return { method: 'OPTIONS', headers };
}

export const replacing = (find, text, side = 'response') => ({ replace: { in: side, find, with: text } });
