import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import * as api from '../../src/index.js';
import { clientsOf, httpOrigin, testProxy } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { deadPort, rawOrigin } from '../support/wire.js';

const { reply, startProxy } = api;

test('two proxies in one process keep their own CA, plugins and flow numbers', async () => {
  const url = `https://localhost:${await deadPort()}/`;
  const start = async (name) => {
    const confdir = scratchDir();
    const plugins = [{ onRequest: ({ id }) => reply({ body: `${name}${id}` }) }];
    const proxy = await startProxy({ port: 0, confdir, plugins });
    onTestFinished(() => proxy.close());
    expect(proxy.caPath).toBe(join(confdir, 'certs', 'ca.pem'));
    return { ...proxy, ...clientsOf(proxy.url, proxy.caPath) };
  };
  const [a, b] = await Promise.all([start('a'), start('b')]);
  expect(a.ca).not.toBe(b.ca);
  expect((await a.request(url)).text).toBe('a1');
  await a.close();
  expect((await b.request(url)).text).toBe('b1');
});

test.each([false, true])('a response arrives though its end closes the proxy (TLS: %s)', async (secure) => {
  const url = await httpOrigin((_request, response) => response.end('whole'), { secure });
  const proxy = await testProxy({ plugins: [{ onFlowEnd: () => void proxy.close() }] });
  expect((await proxy.request(`${url}/`)).text).toBe('whole');
});

test('a port that is taken is named, and the plugins are stopped again', async () => {
  const { port } = await rawOrigin();
  const log = [];
  const plugins = [{ onStart: () => log.push('start'), onStop: () => log.push('stop') }];
  await expect(startProxy({ port, caDir: inject('caDir'), plugins })).rejects.toThrow(
    `Port ${port} on 127.0.0.1`,
  );
  expect(log).toEqual(['start', 'stop']);
});

test.each([
  [{ port: '8080' }, 'The option port must be a whole number from 0 to 65535, not "8080".'],
  [{ port: 65_536 }, 'The option port must be'],
  [{ host: '' }, 'The option host must be'],
  [{ sslInsecure: 'false' }, 'must be true or false'],
  [{ plugins: {} }, 'must be an array of plugins, not an object'],
  [{ plugins: ['./mock.ts'] }, 'plugin 1: a plugin is an object, not a string'],
  [{ upstreamCa: 'ca.pem' }, "must be an array of files' paths"],
  [{ ignoreHosts: ['('] }, 'Hosts are matched by regular expression'],
  [{ limits: { decoded: 1 } }, 'There is no limit called decoded'],
  [{ plugin: [] }, 'There is no option plugin. The options are port, host'],
])('%j is refused before anything is made', async (options, words) => {
  const confdir = join(scratchDir(), 'conf');
  await expect(startProxy({ confdir, ...options })).rejects.toThrow(words);
  expect(existsSync(confdir)).toBe(false);
});
