import { expect, onTestFinished, test } from 'vitest';
import { assembleUpstream } from '../../src/service/assemble/upstream.js';
import { settingsOf } from '../../src/service/settings/settings.js';
import { fetcher } from '../../src/upstream/fetch.js';
import { httpOrigin, originCaFile, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

function fetchWith({ offline = false, ...options } = {}, limits = {}) {
  const self = { isSelf: () => false, ownsPort: () => false };
  const { upstream } = assembleUpstream(
    settingsOf({ confdir: scratchDir(), upstreamCa: [originCaFile()], ...options }),
    { observers: [] },
    self,
  );
  upstream.dialer.offline = offline;
  onTestFinished(() => upstream.close());
  return fetcher(upstream, limits);
}

async function answer(request, response) {
  if (request.url === '/silent') return;
  if (request.url.startsWith('/to/')) response.writeHead(302, { Location: request.url.slice(4) || '/to/' });
  if (request.url === '/missing') response.writeHead(404);
  response.end(`${request.method} ${request.url} ${await request.toArray()}`);
}

test.each([false, true])('gets, posts and follows a redirect (TLS: %s)', async (secure) => {
  const url = await httpOrigin(answer, { secure });
  const fetch = fetchWith();
  expect(`${await fetch(`${url}/to//a`)}`).toBe('GET /a ');
  expect(`${await fetch(url, { body: Buffer.from('b'), type: 'text/plain' })}`).toBe('POST / b');
});

test('goes through the upstream proxy, and nowhere when offline', async () => {
  const url = await httpOrigin(answer);
  const proxy = await testProxy({ proxyauth: 'a:b' });
  await fetchWith({ upstreamProxy: `http://a:b@127.0.0.1:${proxy.port}` })(`${url}/a`);
  expect((await proxy.flow()).request.url).toBe(`${url}/a`);
  await expect(fetchWith({ offline: true })(url)).rejects.toThrow('offline');
});

test('gives up on errors, other schemes, endless redirects, silence and too much', async () => {
  const url = await httpOrigin(answer);
  await expect(fetchWith()(`${url}/missing`)).rejects.toThrow('status 404');
  await expect(fetchWith()(`${url}/to/ftp://localhost/`)).rejects.toThrow('not an http');
  await expect(fetchWith()(`${url}/to/`)).rejects.toThrow('too often');
  await expect(fetchWith({}, { timeout: 20 })(`${url}/silent`)).rejects.toThrow('did not answer');
  await expect(fetchWith({}, { maxBytes: 3 })(url)).rejects.toThrow('over 3 bytes');
});
