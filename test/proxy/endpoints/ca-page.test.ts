import { X509Certificate } from 'node:crypto';
import net from 'node:net';
import { expect, test } from 'vitest';
import { testProxy } from '../../support/proxy.js';
import { listen } from '../../support/wire.js';

test.each(['http://midwire.test', 'https://midwire.test', 'http://MIDWIRE.test.:81'])(
  '%s serves the page and the certificate, whatever plugins and flags say',
  async (site) => {
    const plugins = [{ onTunnel: () => 'refuse', onRequest: () => Promise.reject(new Error('blocked')) }];
    const proxy = await testProxy({ offline: true, ignoreHosts: ['.'], plugins });
    const ca = new X509Certificate(proxy.ca);
    const { text } = await proxy.request(`${site}/?x`);
    expect(text.replace(/<\/?code>/g, '')).toContain(ca.fingerprint256);
    expect(text).toMatch(/midwire CA \w{12}/);
    expect((await proxy.request(`${site}/ca.pem`)).text).toBe(ca.toString());
    expect(await proxy.request(`${site}/ca.cer`)).toMatchObject({
      bytes: ca.raw,
      headers: { 'content-type': 'application/x-x509-ca-cert' },
    });
    expect((await proxy.request(`${site}/ca.key`)).status).toBe(404);
    expect((await proxy.request(site, { method: 'POST', body: 'x' })).status).toBe(405);
  },
);

test('a tunnel to it dials nothing', async () => {
  let dials = 0;
  const port = await listen(net.createServer((socket) => socket.end(String(++dials))));
  const proxy = await testProxy({ upstreamProxy: `http://127.0.0.1:${port}` });
  const wire = await proxy.tunnel('midwire.test:80');
  await wire.write('GET / HTTP/1.1\r\nHost: midwire.test\r\n\r\n');
  expect(await wire.head()).toMatch(/^HTTP\/1.1 200/);
  expect((await proxy.request('https://midwire.test/')).status).toBe(200);
  expect(dials).toBe(0);
});
