// Settings and rules that change while connections are open.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { Entry } from '../../src/plugins/entry.js';
import { HostRules } from '../../src/proxy/tunnel/host-rules.js';
import { call, http2Client, http2Origin } from '../support/http2.js';
import { httpOrigin, originCa, testProxy } from '../support/proxy.js';
import { wsPair } from '../support/websocket.js';

const change = (proxy, patch) => proxy.service.project.changeSettings(patch);

/** One HTTPS connection that is kept open, as a function that sends a request on it. */
async function keptOpen(proxy, version, answer = async (path) => `live ${path}`) {
  if (version === '2') {
    const { url } = await http2Origin(async (stream, headers) => {
      stream.respond({ ':status': 200 });
      stream.end(await answer(headers[':path']));
    });
    const session = await http2Client(proxy, url);
    return { url, closed: once(session, 'close'), send: (path) => call(session, { ':path': path }) };
  }
  const url = await httpOrigin(async (request, response) => response.end(await answer(request.url)), {
    secure: true,
  });
  const wire = await (await proxy.tunnel(new URL(url).host)).startTls({
    ca: proxy.ca,
    servername: 'localhost',
  });
  const send = async (path) => {
    await wire.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    const head = await wire.head();
    return {
      status: Number(head.split(' ')[1]),
      text: await wire.read(Number(/length: (\d+)/i.exec(head)[1])),
    };
  };
  return { url, closed: once(wire.socket, 'end'), send };
}

/** Puts in a plugin that counts the bytes that are paced. */
function countPaced(proxy) {
  const paced = { client: 0, server: 0 };
  const onBytes = (from, size) => {
    paced[from] += size;
  };
  proxy.service.chain.set('breakpoint', [new Entry({ onBytes }, 'counter')]);
  return paced;
}

test.each(['1.1', '2'])(
  'a rule holds for the next request on an open HTTP/%s connection',
  async (version) => {
    const proxy = await testProxy();
    const { send } = await keptOpen(proxy, version);
    expect((await send('/a')).text).toBe('live /a');
    const rule = await proxy.rules.add({ name: 'no a', match: '~u /a', block: true });
    expect([(await send('/a')).status, (await send('/b')).status]).toEqual([403, 200]);
    expect(proxy.rules.list()).toMatchObject([{ id: rule.id, hits: 1, flows: [2], source: 'api' }]);
    await rule.remove();
    await rule.remove();
    expect((await send('/a')).text).toBe('live /a');
    expect((await proxy.flow(1)).editedBy).toEqual(['no a']);
  },
);

test.each(['1.1', '2'])(
  'offline holds on an open HTTP/%s connection, and so does its end',
  async (version) => {
    const proxy = await testProxy({ offline: true });
    const { send } = await keptOpen(proxy, version);
    for (const offline of [false, true, false]) {
      await change(proxy, { offline });
      expect((await send('/')).status).toBe(offline ? 502 : 200);
    }
  },
);

test.each(['1.1', '2'])('pacing begins on an open HTTP/%s connection', async (version) => {
  const proxy = await testProxy();
  const text = 'abcdefg'.repeat(50_000);
  const { send } = await keptOpen(proxy, version, () => text);
  await send('/');
  await change(proxy, { throttle: '1ms,1gbps' });
  const paced = countPaced(proxy);
  expect((await send('/')).text).toBe(text);
  expect(paced.server).toBeGreaterThan(text.length);
  expect(paced.client).toBeGreaterThan(0);
  await change(proxy, { throttle: null });
  expect((await send('/')).text).toBe(text);
});

test('pacing begins for the uploads of an open HTTP/2 connection', async () => {
  const proxy = await testProxy();
  const { url } = await http2Origin((stream) => {
    stream.respond({ ':status': 200 });
    stream.pipe(stream);
  });
  const session = await http2Client(proxy, url);
  await call(session);
  const paced = countPaced(proxy);
  const text = 'abcdefg'.repeat(50_000);
  expect((await call(session, { ':method': 'POST' }, text)).text).toBe(text);
  expect(paced.client).toBeGreaterThan(text.length);
});

test('pacing that begins in the middle of a download loses no byte', async () => {
  const proxy = await testProxy();
  const text = 'abcdefghijk'.repeat(200_000);
  let paced = { server: 0 };
  const url = await httpOrigin(
    (_, response) =>
      response.write(text, () => {
        paced = countPaced(proxy);
        response.end(text);
      }),
    { secure: true },
  );
  expect((await proxy.request(url)).text === text + text).toBe(true);
  expect(paced.server).toBeGreaterThan(0);
});

test.each([false, true])('an open WebSocket meets what is loaded later (compressed: %s)', async (deflate) => {
  const { proxy, client, server } = await wsPair({ way: 'wss', deflate });
  const pass = async (text) => {
    client.send(text);
    return String((await once(server, 'message'))[0]);
  };
  expect(await pass('hello hello hello')).toBe('hello hello hello');
  const paced = countPaced(proxy);
  const shout = (message) => Object.assign(message, { data: message.data.toUpperCase() });
  await proxy.service.chain.replace('plugins', [new Entry({ onWebSocketMessage: shout }, 'shout')]);
  expect(await pass('hello hello hello')).toBe('HELLO HELLO HELLO');
  expect(paced.client).toBeGreaterThan(0);
});

test.each([
  ['1.1', { ignoreHosts: ['localhost'] }],
  ['2', { allowHosts: ['other.test'] }],
])(
  'on HTTP/%s, %j lets the flow under way finish, and passes the next connection through',
  async (version, patch) => {
    const proxy = await testProxy();
    const answer = () => change(proxy, patch).then(() => 'whole');
    const { url, send, closed } = await keptOpen(proxy, version, answer);
    expect((await send('/')).text).toBe('whole');
    await closed;
    const socket = await proxy.socketTo(url, { ca: originCa.cert });
    expect(socket.authorized).toBe(true);
  },
);

test('a change to the host lists leaves the connections to other hosts open', async () => {
  const proxy = await testProxy();
  const { send } = await keptOpen(proxy, '1.1');
  await send('/');
  await change(proxy, { ignoreHosts: ['bank.test'] });
  expect((await send('/again')).text).toBe('live /again');
});

test('a flow that is under way ends with the rules that it began with', async () => {
  const proxy = await testProxy();
  const rule = await proxy.rules.add({ replace: { in: 'response', find: 'live', with: 'test' } });
  const { send } = await keptOpen(proxy, '1.1', () => rule.remove().then(() => 'live'));
  expect([(await send('/')).text, (await send('/')).text]).toEqual(['test', 'live']);
});

test('a star stands for the names under a domain', () => {
  const rules = new HostRules();
  rules.set(['*.bank.test'], []);
  const hosts = ['a.bank.test', 'A.b.bank.test', 'bank.test', 'a.bank.test.example', 'a.bankxtest'];
  expect(hosts.filter((host) => rules.ignores({ host, port: 443 }))).toEqual(hosts.slice(0, 2));
});
