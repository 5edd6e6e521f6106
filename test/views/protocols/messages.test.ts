import { encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { describe, expect, test } from 'vitest';
import { makeFlow } from '../../support/flows.js';
import { assertProperty, splitters } from '../../support/property.js';
import { socketFlow, talk } from '../../support/talk.js';

const [C, S] = ['client', 'server'];
const LONG = '9007199254740993';
const tunnel = () => makeFlow({ url: 'tcp://a.test:1883' });
const raw = (from, bytes) => [from, bytes, { type: 'data' }];
const packed = (value) => Buffer.concat([Buffer.of(encode(value).length), encode(value)]);
const connect = (protocolVersion) => generate({ cmd: 'connect', clientId: 'c', protocolVersion });
const publish = (topic, payload, protocolVersion = 4) =>
  generate({ cmd: 'publish', topic, payload, qos: 1, messageId: 7 }, { protocolVersion });

const SAMPLES = {
  'Socket.IO': [
    () => socketFlow({ url: 'https://a.test/socket.io/?EIO=4&transport=websocket' }),
    [
      [C, `42/shop,7["buy",{"id":${LONG}}]`],
      [S, '2'],
      [S, '43/shop,7["ok"]'],
      [S, '452-["files",{"_placeholder":true,"num":1},{"_placeholder":true,"num":0}]'],
      [S, Buffer.of(1)],
      [S, Buffer.of(2)],
      [S, '44{"message":"who are you?"}'],
    ],
  ],
  'graphql-ws': [
    () => socketFlow({ subprotocol: 'graphql-ws' }),
    [
      [C, '{"type":"start","id":"1","payload":{"query":"subscription Prices { p }"}}'],
      [S, '{"type":"ka"}'],
      [S, '{"type":"data","id":"1","payload":{"data":{"p":1}}}'],
      [S, '{"type":"error","id":"1","payload":{"message":"gone"}}'],
    ],
  ],
  SignalR: [
    socketFlow,
    [
      [C, '{"protocol":"json","version":1}\x1e'],
      [C, '{"type":1,"invocationId":"0","target":"Add","arguments":[1]}\x1e{"type":1,"target":"Log"}\x1e'],
      [S, '{"type":6}\x1e'],
      [S, '{"type":3,"invocationId":"0","error":"no such hub"}\x1e'],
    ],
  ],
  'SignalR in MessagePack': [
    socketFlow,
    [
      [C, '{"protocol":"messagepack","version":1}\x1e'],
      [S, Buffer.from('{}\x1e')],
      [C, packed([1, {}, '5', 'Add', [1, 2]])],
      [S, Buffer.concat([packed([6]), packed([3, {}, '5', 1, 'overflow'])])],
    ],
  ],
  STOMP: [
    socketFlow,
    [
      [C, 'CONNECT\naccept-version:1.2\n\n\0'],
      [C, 'SEND\r\ndestination:/q\\ca\r\nreceipt:9\r\ncontent-length:3\r\n\r\na\0b\0\n'],
      [S, '\n'],
      [S, 'RECEIPT\nreceipt-id:9\n\n\0'],
      [S, 'ERROR\nmessage:too big\n\n\0'],
    ],
  ],
  'JSON-RPC': [
    socketFlow,
    [
      [C, '[{"jsonrpc":"2.0","id":1,"method":"a"},{"jsonrpc":"2.0","id":"1","method":"b"}]'],
      [S, '{"jsonrpc":"2.0","id":1,"method":"fromServer"}'],
      [S, '{"jsonrpc":"2.0","id":"1","error":{"code":-32601,"message":"Method not found"}}'],
      [S, '{"jsonrpc":"2.0","id":1,"result":null,"error":null}'],
    ],
  ],
  MQTT: [
    () => socketFlow({ subprotocol: 'mqtt' }),
    [
      [C, connect(5)],
      [S, generate({ cmd: 'connack', reasonCode: 135 }, { protocolVersion: 5 })],
      [C, publish('home/temp', `{"id":${LONG}}`, 5)],
      [C, generate({ cmd: 'pingreq' })],
      [S, generate({ cmd: 'puback', messageId: 7 })],
    ],
  ],
};
const read = (name) => talk(SAMPLES[name][0](), SAMPLES[name][1]);

test('Socket.IO has events, acks, heartbeats and attachments in their places', () => {
  expect(read('Socket.IO')).toMatchObject([
    { labels: ['buy'], json: `{"data":["buy",{"id":${LONG}}],"type":"event","namespace":"/shop","id":7}` },
    { heartbeat: true },
    { labels: ['buy'], replyTo: { id: 1, ms: 20 } },
    { labels: ['files'] },
    { labels: ['files'], name: 'binary' },
    { json: expect.stringContaining('["files",{"$hex":"02"},{"$hex":"01"}]') },
    { problem: 'who are you?' },
  ]);
});

test("Apollo's older graphql-ws links results to their subscription", () => {
  expect(read('graphql-ws')).toMatchObject([
    { labels: ['Prices'] },
    { heartbeat: true },
    { labels: ['Prices'], replyTo: { id: 1, ms: 20 }, problem: undefined },
    { labels: ['Prices'], problem: 'gone' },
  ]);
});

test('SignalR has several invocations in a message, and their completions', () => {
  expect(read('SignalR')).toMatchObject([
    { labels: ['handshake'] },
    { labels: ['Add', 'Log'] },
    { heartbeat: true },
    { labels: ['Add'], problem: 'no such hub', replyTo: { id: 2 } },
  ]);
  expect(read('SignalR in MessagePack').slice(2)).toMatchObject([
    { json: '{"type":1,"invocationId":"5","target":"Add","arguments":[1,2]}' },
    { labels: ['Add'], problem: 'overflow', heartbeat: false },
  ]);
});

test('STOMP has destinations, receipts, and bodies that hold a NUL', () => {
  expect(read('STOMP')).toMatchObject([
    { labels: ['CONNECT'] },
    { labels: ['/q:a'], json: expect.stringContaining('"body":{"$hex":"610062"}') },
    { heartbeat: true },
    { replyTo: { id: 2 } },
    { problem: 'too big' },
  ]);
});

test('STOMP is found inside SockJS', () => {
  const frame = (text) => JSON.stringify([text]);
  const said = talk(socketFlow(), [
    [S, 'o'],
    [C, frame('CONNECT\n\n\0')],
    [S, `a${frame('MESSAGE\ndestination:/topic/news\n\n{"n":1}\0')}`],
    [S, 'h'],
  ]);
  expect(said.slice(2)).toMatchObject([{ labels: ['/topic/news'] }, { heartbeat: true }]);
});

test("JSON-RPC keeps each side's ids apart, and a number from a string", () => {
  expect(read('JSON-RPC')).toMatchObject([
    { labels: ['a', 'b'] },
    { labels: ['fromServer'], replyTo: undefined },
    { labels: ['b'], problem: '-32601: Method not found' },
    { labels: ['a'], problem: undefined },
  ]);
});

describe('MQTT', () => {
  test('has types, topics and payloads', () => {
    expect(read('MQTT')).toMatchObject([
      { labels: ['CONNECT'] },
      { problem: 'the broker refused the connection: not authorized' },
      { json: expect.stringContaining(`{"type":"PUBLISH","topic":"home/temp","payload":{"id":${LONG}}`) },
      { heartbeat: true },
      { labels: ['PUBACK'], replyTo: { id: 3, ms: 20 } },
    ]);
  });

  test('gives the same packets however a tunnel splits them', () => {
    const topics = fc.array(fc.stringMatching(/^[a-z/]{1,200}$/), { minLength: 1 });
    return assertProperty(
      fc.property(topics, splitters, fc.constantFrom(4, 5), (names, split, version) => {
        const bytes = Buffer.concat([connect(version), ...names.map((name) => publish(name, name, version))]);
        const said = talk(
          tunnel(),
          split(bytes).map((piece) => raw(C, piece)),
        );
        expect(said.flatMap(({ labels }) => labels)).toEqual(['CONNECT', ...names]);
      }),
    );
  });

  test('is not seen in a tunnel that only starts alike', () => {
    const said = talk(tunnel(), [raw(C, Buffer.of(0x10, 2, 9, 9)), raw(C, publish('a', 'b'))]);
    expect(said).toMatchObject([{ labels: [], note: undefined }, { labels: [] }]);
  });
});

test('a message that is not of its protocol is shown raw with a note, and the next is read', () => {
  const said = talk(SAMPLES['Socket.IO'][0](), [
    [C, '42["a"]'],
    [C, '42["cut'],
    [C, '42["b"]'],
  ]);
  expect(said.slice(1)).toMatchObject([
    { lines: ['42["cut'], note: expect.stringContaining('not valid Socket.IO') },
    { labels: ['b'] },
  ]);
});

test('an event named error is a problem, also of its flow', () => {
  const flow = makeFlow({ response: { headers: { 'Content-Type': 'text/event-stream' } } });
  const event = (name, data) => [S, data, { type: 'event', event: { name } }];
  expect(talk(flow, [event('tick', '1'), event('error', 'quota used up')])).toMatchObject([
    { labels: ['tick'], problem: undefined },
    { problem: 'quota used up' },
  ]);
  expect(flow.digest.problem).toBe('quota used up');
});

test.each(Object.keys(SAMPLES))('damaged %s never throws, and what it decodes is JSON', (name) => {
  const [makeOne, messages] = SAMPLES[name];
  const damage = fc.array(fc.record({ which: fc.nat(), at: fc.nat(), byte: fc.nat(255), cut: fc.boolean() }));
  return assertProperty(
    fc.property(damage, (changes) => {
      const copies = messages.map(([from, content]) => [
        from,
        Buffer.from(content),
        { type: typeof content === 'string' ? 'text' : 'binary' },
      ]);
      for (const { which, at, byte, cut } of changes) {
        const message = copies[which % copies.length];
        if (cut) message[1] = message[1].subarray(0, at % (message[1].length + 1));
        else message[1][at % (message[1].length || 1)] = byte;
      }
      const said = talk(makeOne(), copies);
      expect(said).toHaveLength(messages.length);
      for (const { json } of said) if (json !== undefined) JSON.parse(json);
    }),
  );
});
