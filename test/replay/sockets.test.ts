import { once } from 'node:events';
import http from 'node:http';
import { join } from 'node:path';
import { Aedes } from 'aedes';
import fc from 'fast-check';
import mqtt from 'mqtt';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';
import { createWebSocketStream, WebSocket, WebSocketServer } from 'ws';
import { DIALECTS } from '../../src/replay/websocket/dialects.js';
import { startCli } from '../support/cli.js';
import { assertProperty } from '../support/property.js';
import { testProxy } from '../support/proxy.js';
import { agentOf } from '../support/real-protocols.js';
import { scratchDir } from '../support/scratch.js';
import { listen } from '../support/wire.js';

async function serve(onConnection) {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', onConnection);
  return `ws://127.0.0.1:${await listen(server)}/`;
}

/** Runs the client once against the origin, and once against the cassette of that. */
async function twice(client) {
  const cassette = join(scratchDir(), 'a.har');
  const results = [];
  for (const run of [0, 1]) {
    const proxy = await testProxy({ cassette });
    results.push(await client(agentOf(proxy), run, proxy));
    await proxy.close();
    expect(proxy.flows.map(({ mocked }) => mocked)).toEqual([run === 1]);
    expect(proxy.errors).toEqual([]);
  }
  return results;
}

function listening(url, agent, protocol = []) {
  const socket = new WebSocket(url, protocol, { agent }).on('error', () => {});
  const heard = [];
  socket.on('message', (data, binary) => heard.push(binary ? [...data] : String(data)));
  const hears = (count) => expect.poll(() => heard.length, { timeout: 10_000, interval: 5 }).toBe(count);
  return { socket, heard, hears };
}

test('messages go out in order, each after what it answered, and then the close', async () => {
  const url = await serve((socket) => {
    socket.send('welcome');
    socket.on('message', (data) =>
      String(data) === 'bye' ? socket.close(4001, 'gone') : socket.send(Buffer.of(0xff, data.length)),
    );
  });
  const [live, replayed] = await twice(async (agent, run) => {
    const { socket, heard, hears } = listening(url, agent, 'chat');
    await hears(1);
    socket.ping();
    await once(socket, 'pong');
    expect(heard).toEqual(['welcome']);
    socket.send(run ? '{ "b": 2, "password": "other", "a": 1 }' : '{"a":1,"b":2,"password":"hunter2"}');
    await hears(2);
    socket.send('bye');
    return [socket.protocol, heard, String(await once(socket, 'close'))];
  });
  expect(replayed).toEqual(live);
  expect(live).toEqual(['chat', ['welcome', [0xff, 34]], '4001,gone']);
});

test.for([
  [
    'JSON-RPC',
    '',
    (id) => `{"jsonrpc":"2.0","id":${id},"method":"get","params":{"id":7}}`,
    (id) => `{"jsonrpc":"2.0","result":{"id":7},"id":${id}}`,
  ],
  [
    'graphql-ws',
    'graphql-transport-ws',
    (id) => `{"id":"${id}","type":"subscribe","payload":{"query":"{a}"}}`,
    (id) => `{"id":"${id}","type":"next","payload":{"data":{"id":"7"}}}`,
  ],
  [
    'STOMP',
    'v12.stomp',
    (id) => `SUBSCRIBE\nid:${id}\ndestination:/a\n\n\0`,
    (id) => `MESSAGE\nsubscription:${id}\n\nid:7\0`,
  ],
  [
    'SignalR',
    '',
    (id) => `{"protocol":"json","version":1}\x1e{"type":1,"invocationId":"${id}","target":"Get"}\x1e`,
    (id) => `{}\x1e{"type":3,"invocationId":"${id}"}\x1e`,
  ],
])("%s: a reply gets the id of today's request", async ([, protocol, ask, answer]) => {
  const url = await serve((socket) => socket.on('message', () => socket.send(answer(7))));
  const answers = await twice(async (agent, run) => {
    const { socket, heard, hears } = listening(url, agent, protocol || []);
    await once(socket, 'open');
    socket.send(ask(run ? 1234 : 7));
    await hears(1);
    return heard[0];
  });
  expect(answers).toEqual([answer(7), answer(1234)]);
});

test("Socket.IO's own client gets its acks, with other ids", async () => {
  const server = http.createServer();
  const sockets = new Server(server);
  sockets.on('connection', (socket) => socket.on('order', (item, ack) => ack(`${item}!`)));
  onTestFinished(() => sockets.close());
  const url = `http://127.0.0.1:${await listen(server)}`;
  const acks = await twice(async (agent, run) => {
    const client = io(url, { transports: ['websocket'], agent, forceNew: true });
    client.ids = run * 50;
    const answers = [await client.emitWithAck('order', 'tea'), await client.emitWithAck('order', 'milk')];
    client.io.engine.close();
    client.io.reconnection(false);
    return answers;
  });
  expect(acks).toEqual(Array(2).fill(['tea!', 'milk!']));
});

test("MQTT's own client, with its random name and ids, subscribes and publishes", async () => {
  const broker = await Aedes.createBroker();
  onTestFinished(() => void broker.close());
  const url = await serve((socket) => broker.handle(createWebSocketStream(socket)));
  const payloads = await twice(async (agent) => {
    const client = mqtt.connect(url, { reconnectPeriod: 0, wsOptions: { agent } });
    await client.subscribeAsync('home/#');
    const [[, payload]] = await Promise.all([
      once(client, 'message'),
      client.publishAsync('home/a', 'warm', { qos: 1 }),
    ]);
    await client.endAsync();
    return String(payload);
  });
  expect(payloads).toEqual(['warm', 'warm']);
});

test('a capture replays offline and reports a stray message; online, the socket goes to its origin', async () => {
  let connections = 0;
  const url = await serve((socket) => {
    const number = ++connections;
    socket.on('message', () => socket.send(`from ${number}`));
  });
  const save = join(scratchDir(), 'a.midwire');
  const talk = async (cli, ...texts) => {
    const { socket, heard, hears } = listening(url, agentOf(cli));
    await once(socket, 'open');
    for (const text of texts) socket.send(text);
    await hears(1);
    return [heard[0], (await cli.stop()).stderr];
  };
  await talk(await startCli(['-w', save]), 'hello');
  expect((await talk(await startCli(['--server-replay', save]), 'hello'))[0]).toBe('from 2');
  expect(await talk(await startCli(['--server-replay', save, '--offline']), 'stray', 'hello')).toEqual([
    'from 1',
    expect.stringContaining('The message stray was not recorded. The next in the recording is hello.'),
  ]);
});

test('no dialect throws, or places an id out of order, whatever it is given', () => {
  const text = fc.string({
    unit: fc.constantFrom(...'{}[]":,\n\x1e\x82\x32\x02', '"id"', '"method"', '42', 'id:', 'SUBSCRIBE', '1'),
  });
  const property = fc.property(
    fc.constantFrom(...Object.values(DIALECTS)),
    text,
    fc.constantFrom('client', 'server'),
    (dialect, each, from) => {
      const edges = dialect.ids(each, from).flatMap(({ start, end }) => [start, end]);
      expect(edges).toEqual(edges.toSorted((a, b) => a - b));
      expect(dialect.packetLength?.(each) ?? 0).toBeLessThanOrEqual(each.length);
    },
  );
  assertProperty(property);
});
