import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { compileBypass } from '../../../src/upstream/dial/bypass.js';
import { Parent } from '../../../src/upstream/dial/parent-proxy.js';
import { call, http2Client, http2Origin } from '../../support/http2.js';
import { httpOrigin, originCa, originCaFile, testProxy } from '../../support/proxy.js';
import { deadPort, rawOrigin } from '../../support/wire.js';

const EMPTY_SETTINGS = '\0\0\0\x04\0\0\0\0\0';
/** A HEADERS frame that ends stream 1. */
const STATUS_200 = '\0\0\x01\x01\x05\0\0\0\x01\x88';

const mirror = ({ headers }, response) => response.end(JSON.stringify(headers));

/** A second midwire stands in for the parent, and decrypts nothing. */
async function chained(scheme, credentials = 'u%40x:p%2F@', options = {}) {
  const parent = await testProxy({ proxyauth: 'u@x:p/', ignoreHosts: ['.'] });
  const upstreamProxy = `${scheme}://${credentials}127.0.0.1:${parent.port}`;
  return {
    parent,
    proxy: await testProxy({ upstreamProxy, upstreamCa: [originCaFile(), parent.caPath], ...options }),
  };
}

describe.each(['http', 'https', 'socks5'])('through an upstream proxy of %s', (scheme) => {
  test('go plain, TLS, HTTP/2, upgraded, raw and passed-through flows, and no password reaches an origin', async () => {
    const { parent, proxy } = await chained(scheme, undefined, { ignoreHosts: ['^app'] });
    const secure = await httpOrigin(mirror, { secure: true });
    for (const url of [await httpOrigin(mirror), secure]) {
      expect(Object.keys(JSON.parse((await proxy.request(`${url}/`)).text)).sort()).toEqual([
        'connection',
        'host',
      ]);
    }
    const h2 = await http2Origin((stream) => stream.respond({}, { endStream: true }));
    expect((await call(await http2Client(proxy, h2.url))).status).toBe(200);
    await proxy.socketTo(secure.replace('localhost', 'app.localhost'), { ca: originCa.cert });
    const origin = await rawOrigin();
    const client = await proxy.tunnel(origin.authority);
    await (await origin.accept()).write('greeting');
    expect(await client.read(8)).toBe('greeting');
    await (await proxy.connect()).write(`GET ${origin.url}/ HTTP/1.1\r\nUpgrade: x\r\n\r\n`);
    expect(await (await origin.accept()).head()).toBe('GET / HTTP/1.1\r\nUpgrade: x\r\n\r\n');
    expect(parent.started).toHaveLength(6);
  });

  test.each([false, true])('a wrong password is explained, and not repeated (TLS: %s)', async (secure) => {
    const { proxy } = await chained(scheme, 'u:hunter2@');
    const { status, text } = await proxy.request(`${await httpOrigin(mirror, { secure })}/`);
    expect([status, text, text.includes('hunter2')]).toEqual([
      502,
      expect.stringMatching(/refused the user name.*upstream-proxy-failed/s),
      false,
    ]);
  });

  test('one that is down is blamed, and a bypassed origin is reached all the same', async () => {
    const proxy = await testProxy({
      upstreamProxy: `${scheme}://127.0.0.1:${await deadPort()}`,
      upstreamBypass: ['app.localhost'],
    });
    const url = await httpOrigin(mirror);
    expect((await proxy.request(`${url}/`)).text).toMatch(/The upstream proxy .* refused the connection/);
    expect((await proxy.request(`${url.replace('localhost', 'app.localhost')}/`)).status).toBe(200);
  });
});

test('plain requests reach an HTTP proxy in absolute form, and what it says of a tunnel is passed on', async () => {
  const parent = await rawOrigin();
  const proxy = await testProxy({ upstreamProxy: `a:b@${parent.authority}` });
  await (await proxy.connect()).write('GET http://far.test/a?b HTTP/1.1\r\nhost:  far.test\r\n\r\n');
  expect(await (await parent.accept()).head()).toBe(
    'GET http://far.test/a?b HTTP/1.1\r\nhost:  far.test\r\nProxy-Authorization: Basic YTpi\r\n\r\n',
  );
  const pending = proxy.request('https://far.test/');
  const tunnel = await parent.accept();
  expect(await tunnel.head()).toMatch(/^CONNECT far.test:443 HTTP\/1.1\r\n/);
  await tunnel.write('HTTP/1.1 503 No Route\r\n\r\n');
  expect((await pending).text).toMatch(/cannot reach far.test:443: "503 No Route".*host-unreachable/s);
});

test("HTTP/2 settings that come in one piece with a SOCKS proxy's reply are not lost", async () => {
  const parent = await rawOrigin();
  const proxy = await testProxy({ upstreamProxy: `socks5://${parent.authority}` });
  const answer = call(await http2Client(proxy, 'http://localhost:1'));
  const server = await parent.accept();
  await server.read(3);
  await server.write('\x05\0');
  await server.read('localhost\0\x01');
  while (proxy.started.length === 0) await setImmediate();
  await server.write(`\x05\0\0\x01\0\0\0\0\0\0${EMPTY_SETTINGS}`);
  await server.read('SM\r\n\r\n');
  await server.write(STATUS_200);
  expect((await answer).status).toBe(200);
});

test("the proxy's own port is not reached by way of the parent", async () => {
  const { proxy, parent } = await chained('http');
  expect([(await proxy.request(`${proxy.url}/`)).status, parent.started]).toEqual([508, []]);
});

test.each([
  ['corp.test', ['corp.test', 'a.corp.test', 'corp.test.'], ['notcorp.test']],
  ['*.corp.test, .b.test:81', ['a.corp.test'], ['b.test']],
  ['10.0.0.0/8 ::1 [fd00::]/8', ['10.1.2.3', '::1', 'fd00::2'], ['11.0.0.1', '10.test']],
  ['*', ['a.test'], []],
])('the list %j bypasses %j and not %j', (list, bypassed, others) => {
  const bypasses = compileBypass([list]);
  expect([...bypassed, ...others].filter((host) => bypasses({ host, port: 80 }))).toEqual(bypassed);
});

test.each(['ftp://a', 'http://u:se/cret@a', 'http://', 'socks4://a'])(
  '%s is refused without being repeated',
  (url) => {
    expect(() => new Parent(url)).toThrow(/^An upstream proxy is http/);
  },
);
