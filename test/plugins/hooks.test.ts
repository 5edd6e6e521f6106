import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { reply } from '../../src/index.js';
import { Chain } from '../../src/plugins/chain.js';
import { Entry } from '../../src/plugins/entry.js';
import { originCa, originCert } from '../support/proxy.js';
import { deadPort, rawOrigin } from '../support/wire.js';
import { deferred, httpRig, POST, proxyWith, rawRig, recordingOrigin } from './rig.js';

const mock = () => reply({ body: 'mock' });
const boom = () => {
  throw new Error('boom');
};

describe('match', () => {
  test.each([
    ['a filter', '~m POST & ~u /yes'],
    ['a function', ({ request }) => request.method === 'POST' && request.path === '/yes'],
  ])('as %s scopes onRequest and onFlowEnd', async (_, match) => {
    const ended = [];
    const { send, proxy } = await httpRig({ match, onRequest: mock, onFlowEnd: ({ id }) => ended.push(id) });
    expect((await send({ method: 'POST' }, '/no')).text).toBe('origin');
    expect((await send({ method: 'POST' }, '/yes')).text).toBe('mock');
    await proxy.close();
    expect(ended).toEqual([2]);
  });

  test('~bq waits for the decoded body, which crosses untouched if it does not match', async () => {
    const { send, seen } = await httpRig({ match: '~bq secret', onRequest: mock });
    const post = (text) =>
      send({ method: 'POST', headers: { 'Content-Encoding': 'gzip' }, body: gzipSync(text) });
    expect((await post(`${'x'.repeat(1e6)}secret`)).text).toBe('mock');
    expect((await post('plain')).text).toBe('origin');
    expect(seen).toMatchObject([{ bytes: gzipSync('plain') }]);
  });

  test('~bq holds back no upload that the rest of the filter rules out', async () => {
    const { client, origin } = await rawRig({ match: '~m PUT & ~bq secret', onRequest: mock });
    await client.write(`${POST}Content-Length: 4\r\n\r\nab`);
    expect(await (await origin.accept()).read('ab')).toContain('POST');
  });

  test('sees the edits of earlier plugins', async () => {
    const move = ({ request }) => void Object.assign(request, { path: '/moved' });
    expect((await (await httpRig([move, { match: '/moved', onRequest: mock }])).send()).text).toBe('mock');
  });

  test('keeps a flow that its plugin sent elsewhere, and tests the response at the end', async () => {
    const ended = [];
    const other = await recordingOrigin(({ path }, response) =>
      response.writeHead(Number(path.slice(1))).end(),
    );
    const { send, proxy } = await httpRig({
      match: '/old & !~c 404',
      onRequest: ({ request }) => void Object.assign(request, { url: other.url + request.path.slice(4) }),
      onFlowEnd: ({ request }) => ended.push(request.path),
    });
    await send({}, '/old/404');
    await send({}, '/old/200');
    await proxy.close();
    expect(ended).toEqual(['/200']);
  });

  test.each([
    ['throws', boom, /threw in match at .*hooks\.test\.ts:\d+: boom/],
    ['is async', async () => false, /match cannot be async/],
  ])('that %s fails the flow', async (_, match, words) => {
    const { send, seen } = await httpRig({ match, onRequest() {} });
    expect((await send()).text).toMatch(words);
    expect(seen).toEqual([]);
  });
});

describe('onTunnel', () => {
  async function open(...hooks) {
    const proxy = await proxyWith(hooks.map((onTunnel) => ({ match: '~d nowhere', onTunnel })));
    const origin = await rawOrigin(originCert);
    const tunnel = await proxy.tunnel(origin.authority);
    const handshake = (ca) => tunnel.startTls({ ca, servername: 'localhost', ALPNProtocols: ['http/1.1'] });
    return { proxy, origin, handshake };
  }

  test('is told the target and the ClientHello whatever match says, and nothing means intercept', async () => {
    const told = [];
    const { proxy, origin, handshake } = await open((tunnel) => void told.push(tunnel));
    await handshake(proxy.ca);
    expect(told).toMatchObject([
      { host: '127.0.0.1', port: origin.port, clientHello: { serverName: 'localhost', alpn: ['http/1.1'] } },
    ]);
  });

  test("passthrough shows the client the origin's own certificate, and the first verdict wins", async () => {
    const { handshake } = await open(
      () => {},
      async () => 'passthrough',
      boom,
    );
    expect((await handshake(originCa.cert)).socket.authorized).toBe(true);
  });

  test.each([
    ['refuse', () => 'refuse', 'Plugin "plugin 1" refused the tunnel'],
    ['a throw', boom, /threw in onTunnel at .*hooks\.test\.ts:\d+: boom/],
    ['an unknown verdict', () => 'pass', 'it returned "pass", not one of intercept, passthrough, refuse'],
    ['an edit', (tunnel) => void Object.assign(tunnel, { port: 1 }), /read only property 'port'/],
  ])('%s closes the tunnel, and the flow says why', async (_, hook, words) => {
    const { proxy, origin, handshake } = await open(hook);
    await expect(handshake(proxy.ca)).rejects.toThrow();
    const { error } = await proxy.flow();
    expect(error.blame).toBe('plugin');
    expect(error.message).toMatch(words);
    expect(origin.connections).toEqual([]);
  });
});

describe('onFlowEnd', () => {
  test('runs once for a flow that failed, with its error', async () => {
    const errors = [];
    const proxy = await proxyWith({ onFlowEnd: ({ error }) => errors.push(error.code) });
    await proxy.request(`http://127.0.0.1:${await deadPort()}/`);
    await proxy.close();
    expect(errors).toEqual(['connection-refused']);
  });

  test('a throw goes to onError, and harms neither the flow nor other plugins', async () => {
    const ended = deferred();
    const { send, proxy } = await httpRig([{ onFlowEnd: boom }, { onFlowEnd: ended.resolve }]);
    expect((await send()).text).toBe('origin');
    expect((await ended.promise).error).toBeUndefined();
    expect(proxy.errors).toMatchObject([{ message: expect.stringContaining('threw in onFlowEnd') }]);
  });
});

describe('onStart and onStop', () => {
  function logging(log, name, hooks = {}) {
    const note = (what) => async () => {
      await new Promise(setImmediate);
      log.push(`${what} ${name}`);
    };
    return { name, onStart: note('start'), onFlowEnd: note('end'), onStop: note('stop'), ...hooks };
  }

  test('bracket everything else, in order and in reverse, once', async () => {
    const log = [];
    const { send, proxy } = await httpRig([logging(log, 'a'), logging(log, 'b')]);
    expect(log).toEqual(['start a', 'start b']);
    await send();
    await Promise.all([proxy.close(), proxy.close()]);
    expect(log.slice(2)).toEqual(['end a', 'end b', 'stop b', 'stop a']);
  });

  test('a throw in onStart stops the plugins before it, and the proxy does not start', async () => {
    const log = [];
    const plugins = [logging(log, 'a'), logging(log, 'b', { onStart: boom }), logging(log, 'c')];
    await expect(proxyWith(plugins)).rejects.toThrow(/Plugin "b" threw in onStart at .*: boom/);
    expect(log).toEqual(['start a', 'stop a']);
  });

  test('a throw in onStop is reported, and the others still stop', async () => {
    const log = [];
    const proxy = await proxyWith([logging(log, 'a'), { onStop: boom }]);
    await proxy.close();
    expect(log).toEqual(['start a', 'stop a']);
    expect(proxy.errors).toMatchObject([{ message: expect.stringContaining('threw in onStop') }]);
  });

  test('close() ends a flow whose body onFlowEnd is waiting for', async () => {
    const read = deferred();
    const { client, exchange, proxy } = await rawRig({
      onFlowEnd: (flow) => flow.response.body.text().catch(read.resolve),
    });
    await exchange('HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nab');
    await client.read('ab');
    await proxy.close();
    expect(await read.promise).toBeInstanceOf(Error);
  });

  test.each([
    ['stops the old version, then starts the new', {}, ['start new', 'stop new']],
    ['goes back to the old version if the new cannot start', { onStart: boom }, ['start old', 'stop old']],
  ])('a reload that a close overtakes %s', async (_, hooks, rest) => {
    const log = [];
    const chain = new Chain(boom);
    const old = new Entry(logging(log, 'old'), '');
    await chain.replace('plugins', [old]);
    chain.replace('plugins', [new Entry(logging(log, 'new', hooks), '')]).catch(() => {});
    await new Promise(setImmediate);
    await chain.close();
    expect(log).toEqual(['start old', 'stop old', ...rest]);
  });
});
