// The proxy's own small requests, such as for revocation. They leave as any other does, but are no flows.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { hostField, splitUrl } from '../head/url.js';
import type { Fetch } from '../pki/revocation/ocsp-client.js';
import type { Ask } from '../pki/served/context.js';
import type { Upstream } from './upstream.js';

type WayOut = Pick<Upstream, 'dialer' | 'tls'>;
type Answer = { body: Buffer } | { location: string };

const TIMEOUT_MS = 5000;
const ACME_TIMEOUT_MS = 60_000;
/** The CRLs of public CAs reach several megabytes. */
const MAX_BYTES = 16 * 2 ** 20;
const MAX_REDIRECTS = 3;

/** It rejects with an Error whose message says what went wrong. `timeout` covers the whole of one fetch. */
export function fetcher(wayOut: WayOut, { timeout = TIMEOUT_MS, maxBytes = MAX_BYTES } = {}): Fetch {
  return async (first, post) => {
    const signal = AbortSignal.timeout(timeout);
    let url = first;
    try {
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const answer = await read(await send(wayOut, post ? 'POST' : 'GET', url, post, signal), maxBytes);
        if ('body' in answer) return answer.body;
        url = new URL(answer.location, url).href;
      }
    } catch (error) {
      throw signal.aborted ? new Error(`it did not answer in ${timeout / 1000} s`) : error;
    }
    throw new Error('it redirects too often');
  };
}

/** For ACME, which needs the head of every answer, and the body of a refusal. It follows no redirect. */
export function asker(wayOut: WayOut): Ask {
  return async (method, url, content) => {
    const signal = AbortSignal.timeout(ACME_TIMEOUT_MS);
    try {
      const response = await send(wayOut, method, url, content, signal);
      return {
        status: response.statusCode ?? 0,
        headers: response.headers,
        body: await bodyOf(response, MAX_BYTES),
      };
    } catch (error) {
      throw signal.aborted ? new Error(`${url} did not answer in ${ACME_TIMEOUT_MS / 1000} s`) : error;
    }
  };
}

async function send(
  { dialer, tls }: WayOut,
  method: string,
  url: string,
  post: Parameters<Fetch>[1],
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const parts = /^https?:/i.test(url) ? splitUrl(url) : undefined;
  if (!parts) throw new Error('its address is not an http or https URL');
  const { origin, path } = parts;
  const secure = origin.scheme === 'https';
  const plain = await dialer.connect(origin, signal, { forwarded: !secure });
  const { stream, parent } = secure
    ? await tls.secure(plain, { name: origin.host, alpn: [], stapleOnly: true }, signal)
    : plain;
  const host = hostField(origin);
  const sent = request({
    method,
    path: parent ? `http://${host}${path}` : path,
    headers: {
      Host: host,
      'User-Agent': 'midwire',
      ...(post && { 'Content-Type': post.type }),
      ...(parent?.authorization && { 'Proxy-Authorization': parent.authorization }),
    },
    signal,
    createConnection: () => stream.surrender(),
  });
  // An error after the head also breaks the body, and is reported there.
  sent.on('error', () => {}).once('socket', (socket) => socket.resume());
  sent.once('close', () => stream.destroy());
  const [response] = await once(sent.end(post?.body), 'response', { signal });
  return response;
}

async function read(response: IncomingMessage, maxBytes: number): Promise<Answer> {
  const { statusCode = 0, headers } = response;
  if (statusCode !== 200) {
    response.destroy();
    if (statusCode >= 300 && statusCode < 400 && headers.location) return { location: headers.location };
    throw new Error(`it answered with status ${statusCode}`);
  }
  return { body: await bodyOf(response, maxBytes) };
}

async function bodyOf(response: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`its answer is over ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
