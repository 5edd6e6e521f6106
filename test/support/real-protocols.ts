// Real clients and servers, on loopback and through a proxy that `clientsOf` describes.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { Aedes } from 'aedes';
import { buildSchema } from 'graphql';
import { createClient } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import mqtt from 'mqtt';
import protobuf from 'protobufjs';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { onTestFinished } from 'vitest';
import { createWebSocketStream, WebSocket, WebSocketServer } from 'ws';
import { listen } from './wire.js';

export function agentOf(proxy) {
  const agent = new http.Agent();
  agent.createConnection = ({ host, port }, done) =>
    void proxy.socketTo(`http://${host}:${port}`).then((socket) => done(null, socket), done);
  return agent;
}

/** Emits `order` with a binary attachment, and waits for its ack. */
export async function useSocketIo(proxy, transport) {
  const server = http.createServer();
  const sockets = new Server(server);
  sockets.on('connection', (socket) => socket.on('order', (order, ack) => ack({ taken: order.item })));
  onTestFinished(() => sockets.close());
  const client = io(`http://127.0.0.1:${await listen(server)}`, {
    transports: [transport],
    agent: agentOf(proxy),
  });
  await client.emitWithAck('order', { item: 'tea', photo: Buffer.of(0xca, 0xfe) });
  client.close();
}

/** Publishes to `home/kitchen`, and gets that back as a subscriber. */
export async function useMqtt(proxy, transport) {
  const broker = await Aedes.createBroker();
  onTestFinished(() => promisify(broker.close).call(broker));
  const server = transport === 'tcp' ? net.createServer(broker.handle) : http.createServer();
  if (transport === 'ws')
    new WebSocketServer({ server }).on('connection', (socket) =>
      broker.handle(createWebSocketStream(socket)),
    );
  const url = `${transport}://127.0.0.1:${await listen(server)}`;
  const socket = transport === 'tcp' && (await proxy.socketTo(url));
  const options = { reconnectPeriod: 0, wsOptions: { agent: agentOf(proxy) } };
  const client = socket ? new mqtt.MqttClient(() => socket, options) : mqtt.connect(url, options);
  await client.subscribeAsync('home/#');
  await Promise.all([
    once(client, 'message'),
    client.publishAsync('home/kitchen', '{"degrees":21}', { qos: 1 }),
  ]);
  await client.endAsync();
}

/** Runs `Greet`, and then `Broken`, which fails. */
export async function useGraphqlWs(proxy) {
  const server = http.createServer();
  const schema = buildSchema('type Query { hello: String }');
  const execute = ({ operationName }) =>
    operationName === 'Broken'
      ? { errors: [{ toJSON: () => ({ message: 'out of tea' }) }] }
      : { data: { hello: 'hi' } };
  useServer(
    { execute, onSubscribe: (_, _id, { operationName }) => ({ schema, operationName, document: QUERY }) },
    new WebSocketServer({ server }),
  );
  const agent = agentOf(proxy);
  const client = createClient({
    url: `ws://127.0.0.1:${await listen(server)}`,
    lazyCloseTimeout: 10_000,
    webSocketImpl: class extends WebSocket {
      constructor(url, protocol) {
        super(url, protocol, { agent });
      }
    },
  });
  for (const operationName of ['Greet', 'Broken'])
    for await (const _ of client.iterate({ operationName, query: `query ${operationName} { hello }` }));
  await client.dispose();
}

const QUERY = {
  kind: 'Document',
  definitions: ['Greet', 'Broken'].map((value) => ({
    kind: 'OperationDefinition',
    operation: 'query',
    name: { value },
  })),
};

export const CART_PROTO = `syntax = "proto3"; package shop;
  enum Size { SMALL = 0; LARGE = 1; }
  message Item { string item_name = 1; Size size = 2; }
  service Cart { rpc Add(Item) returns (Item); }`;

/** Adds `tea`, and then `coffee`, which is not found. */
export async function useGrpc(proxy) {
  const Item = protobuf.parse(CART_PROTO, { keepCase: true }).root.lookupType('Item');
  const [write, read] = [(item) => Buffer.from(Item.encode(item).finish()), (bytes) => Item.decode(bytes)];
  const codec = {
    requestSerialize: write,
    responseSerialize: write,
    requestDeserialize: read,
    responseDeserialize: read,
  };
  const service = { add: { path: '/shop.Cart/Add', ...codec } };
  const server = new grpc.Server();
  server.addService(service, {
    add: ({ request }, done) =>
      request.item_name === 'tea'
        ? done(null, { ...request, size: 1 })
        : done({ code: 5, details: 'sold out' }),
  });
  onTestFinished(() => server.forceShutdown());
  const port = await promisify(server.bindAsync).call(
    server,
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  const Client = grpc.makeGenericClientConstructor(service, 'Cart');
  const client = new Client(`127.0.0.1:${proxy.port}`, grpc.credentials.createInsecure(), {
    'grpc.http_connect_target': `dns:localhost:${port}`,
    'grpc.default_authority': `localhost:${port}`,
    'grpc.enable_http_proxy': 0,
  });
  for (const item_name of ['tea', 'coffee'])
    await new Promise((resolve) => client.add({ item_name }, resolve));
  client.close();
}
