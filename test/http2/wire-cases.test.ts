import { once } from 'node:events';
import { constants } from 'node:http2';
import { describe, expect, test, vi } from 'vitest';
import {
  call,
  collect,
  END_STREAM,
  FRAME,
  frame,
  headersFrame,
  http2Client,
  http2Origin,
  PREFACE,
  readFrame,
  resetFrame,
} from '../support/http2.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { rawOrigin } from '../support/wire.js';

const { NGHTTP2_CANCEL, NGHTTP2_REFUSED_STREAM, NGHTTP2_ENHANCE_YOUR_CALM, NGHTTP2_FLAG_END_STREAM } =
  constants;
const POST = { ':method': 'POST' };
const onlooker = { onRequest: (_flow, next) => new Promise(setImmediate).then(next) };

function respondWithTrailers(stream, trailers, body) {
  stream.respond({ ':status': 200 }, { waitForTrailers: true });
  stream.on('wantTrailers', () => stream.sendTrailers(trailers)).end(body);
}

describe.each([
  ['over TLS', true, []],
  ['with prior knowledge', false, []],
  ['over TLS with a plugin', true, [onlooker]],
])('%s', (_, secure, plugins) => {
  async function open(handler, options = {}) {
    const proxy = await testProxy({ plugins });
    const origin = await http2Origin(handler, { secure, ...options });
    return { proxy, origin, client: await http2Client(proxy, origin.url) };
  }

  test('heads cross in their order, with nothing added, and are recorded as HTTP', async () => {
    const { proxy, origin, client } = await open();
    const authority = new URL(origin.url).host;
    const pseudo = {
      ':path': '/a/../b?q=%zz',
      ':scheme': 'https',
      ':authority': authority,
      ':method': 'FROB',
    };
    const pending = call(client, { ...pseudo, cookie: 'a=1', 'x-e': '', Cookie: 'b=2', 'x-u': '\xe9' });
    const { stream, raw, flags } = await origin.next();
    expect(raw).toEqual([
      ...Object.entries(pseudo).flat(),
      'cookie',
      'a=1',
      'x-e',
      '',
      'cookie',
      'b=2',
      'x-u',
      '\xe9',
    ]);
    expect(flags & NGHTTP2_FLAG_END_STREAM).toBe(1);
    stream.respond({ 'set-cookie': 'a', 'x-a': '1', 'Set-Cookie': 'b' }, { sendDate: false });
    stream.end('ok');
    expect(await pending).toMatchObject({
      raw: [':status', '200', 'set-cookie', 'a', 'x-a', '1', 'set-cookie', 'b'],
      text: 'ok',
    });
    const flow = await proxy.flow();
    expect(flow).toMatchObject({ kind: 'http', error: undefined, editedBy: [] });
    expect(flow.request).toMatchObject({ httpVersion: '2.0', url: `${origin.url}/a/../b?q=%zz` });
    expect(flow.request.headers.get('Host')).toBe(authority);
    expect(flow.request.headers.get('Cookie')).toBe('a=1; b=2');
  });

  test.each([
    [
      'a status in trailers',
      (s) => respondWithTrailers(s, { 'grpc-status': 0 }, 'data'),
      [false, 'data', ['grpc-status', '0']],
    ],
    [
      'trailers after no data',
      (s) => respondWithTrailers(s, { 'grpc-status': 5 }),
      [false, '', ['grpc-status', '5']],
    ],
    [
      'a trailers-only response',
      (s) => s.respond({ 'grpc-status': 5 }, { endStream: true }),
      [true, '', undefined],
    ],
    [
      'an empty body after its head',
      (s) => [s.respond({ 'content-length': 0 }), setImmediate(() => s.end())],
      [false, '', undefined],
    ],
  ])('%s keeps its frames and flags', async (_, respond, expected) => {
    const { client } = await open(respond);
    const { headEnds, text, trailers, rstCode } = await call(client);
    expect([headEnds, text, trailers, rstCode]).toEqual([...expected, 0]);
  });

  test("a request's trailers cross", async () => {
    const { origin, client } = await open();
    const sent = client.request(POST, { waitForTrailers: true });
    sent.on('wantTrailers', () => sent.sendTrailers({ 'x-sum': '1' })).end('body');
    const { stream } = await origin.next();
    const received = collect(stream);
    stream.on('end', () => stream.respond({}, { endStream: true }));
    expect(await received).toMatchObject({ text: 'body', trailers: ['x-sum', '1'] });
  });

  test('interim responses are relayed, and HEAD keeps its length', async () => {
    const { client } = await open((stream) => {
      stream.additionalHeaders({ ':status': 103, link: '</a>' });
      stream.respond({ 'content-length': 10 });
    });
    const result = await call(client, { ':method': 'HEAD' });
    expect(result).toMatchObject({
      interim: [103],
      status: 200,
      headers: { 'content-length': '10' },
      rstCode: 0,
    });
  });

  test("both sides stream at once, and neither waits for the other's end", async () => {
    const { client, proxy } = await open((stream) => [stream.respond(), stream.pipe(stream)]);
    const stream = client.request(POST);
    for (const word of ['one', 'two', 'three']) {
      stream.write(word);
      expect(String(await once(stream, 'data'))).toBe(word);
    }
    await once(stream.end(), 'close');
    expect((await proxy.flow()).error).toBeUndefined();
  });

  test('240 uploads at once complete when the origin allows 50 streams', async () => {
    let [running, most] = [0, 0];
    const handler = async (stream) => {
      most = Math.max(most, ++running);
      let size = 0;
      await once(
        stream.on('data', (chunk) => (size += chunk.length)),
        'end',
      );
      running--;
      stream.respond();
      stream.end(String(size));
    };
    const { client, origin } = await open(handler, { settings: { maxConcurrentStreams: 50 } });
    const results = await Promise.all(
      Array.from({ length: 240 }, () => call(client, POST, Buffer.alloc(20_000))),
    );
    expect(results.map(({ text }) => text)).toEqual(Array(240).fill('20000'));
    expect(most).toBeLessThanOrEqual(50);
    expect(origin.sessions).toHaveLength(1);
  });

  test('after GOAWAY, streams under way finish and new ones use a new connection', async () => {
    const { client, origin } = await open();
    const first = call(client);
    const { stream: old } = await origin.next();
    old.session.goaway(0, old.id);
    const second = call(client, POST, 'again');
    const { stream: fresh } = await origin.next();
    expect(fresh.session).not.toBe(origin.sessions[0]);
    fresh.respond();
    fresh.pipe(fresh);
    old.respond();
    old.end('old');
    expect([(await first).text, (await second).text]).toEqual(['old', 'again']);
  });

  test('a refused stream is sent again, with its body', async () => {
    let tries = 0;
    const { client } = await open((stream) => {
      if (++tries < 3) return stream.close(NGHTTP2_REFUSED_STREAM);
      stream.respond();
      stream.pipe(stream);
    });
    expect(await call(client, POST, 'body')).toMatchObject({ status: 200, text: 'body' });
  });

  test.each([NGHTTP2_CANCEL, NGHTTP2_ENHANCE_YOUR_CALM, NGHTTP2_REFUSED_STREAM, 13])(
    "the origin's reset with code %i reaches the client",
    async (code) => {
      const { client, proxy } = await open((stream) => stream.close(code));
      expect(await call(client)).toMatchObject({ status: undefined, rstCode: code });
      expect((await proxy.flow()).error).toMatchObject({ code: 'origin-reset', blame: 'origin' });
    },
  );

  test.each([NGHTTP2_CANCEL, NGHTTP2_ENHANCE_YOUR_CALM, 0])(
    "the client's reset with code %i reaches the origin",
    async (code) => {
      const { client, origin, proxy } = await open();
      const sent = client.request(POST, { waitForTrailers: true }).on('error', () => {});
      const { stream } = await origin.next();
      const received = collect(stream);
      sent.close(code);
      expect((await received).rstCode).toBe(code);
      expect((await proxy.flow()).error).toMatchObject({ code: 'client-closed', blame: 'client' });
    },
  );

  test("the client's reset follows an upload that the origin was slow to take", async () => {
    const { client, origin, proxy } = await open(undefined, { settings: { initialWindowSize: 20_000 } });
    const sent = client.request(POST, { waitForTrailers: true }).on('error', () => {});
    sent.write('x'.repeat(150_000), () => sent.close(NGHTTP2_CANCEL));
    const { stream } = await origin.next();
    await proxy.flow();
    expect((await collect(stream)).rstCode).toBe(NGHTTP2_CANCEL);
  });

  test('a whole response and then RST_STREAM(NO_ERROR), during an upload, is delivered', async () => {
    const body = 'x'.repeat(400_000);
    const { client, proxy } = await open((stream) => {
      stream.respond({ ':status': 413 });
      stream.end(body);
    });
    const upload = client.request(POST);
    upload.write('start');
    const result = collect(upload);
    await once(upload, 'end');
    await (upload.aborted || once(upload, 'aborted'));
    upload.destroy();
    expect(await result).toMatchObject({ status: 413, text: body, rstCode: 0 });
    expect((await proxy.flow()).error).toBeUndefined();
  });

  test('a stalled stream holds its origin back, and not its neighbours', async () => {
    const { client, origin } = await open();
    const stalled = client.request().pause();
    const { stream } = await origin.next();
    stream.respond();
    const block = Buffer.alloc(100_000);
    const write = () =>
      new Promise((resolve) => [stream.write(block, resolve), setTimeout(resolve, 200, 'held')]);
    let blocks = 1;
    while (blocks < 100 && (await write()) !== 'held') blocks++;
    expect(blocks).toBeLessThan(100);
    const neighbour = call(client);
    const other = (await origin.next()).stream;
    other.respond();
    other.end(Buffer.alloc(3_000_000, 'n'));
    expect((await neighbour).text).toHaveLength(3_000_000);
    stream.end();
    expect((await collect(stalled.resume())).text).toHaveLength(blocks * block.length);
  });

  test('a connection that dies gives a 502 before the head and a reset after it', async () => {
    const { client, origin, proxy } = await open();
    const begun = client.request();
    const results = Promise.all([collect(begun), call(client, POST, 'x')]);
    const { stream } = await origin.next();
    await origin.next();
    stream.respond({}, { waitForTrailers: true });
    stream.write('half');
    await once(begun, 'data');
    origin.sockets[0].destroy();
    expect(await results).toMatchObject([{ text: 'half', rstCode: 2 }, { status: 502 }]);
    await proxy.flow(1);
    expect(proxy.flows.map(({ error }) => error.code).sort()).toEqual([
      'origin-closed',
      'origin-reset-mid-body',
    ]);
  });

  test("the client's leaving closes the origin's connection", async () => {
    const { client, origin, proxy } = await open();
    client.request().on('error', () => {});
    await origin.next();
    client.destroy();
    await once(origin.sessions[0], 'close');
    expect((await proxy.flow()).error.code).toBe('client-closed');
  });
});

describe('with an origin that is scripted frame by frame', () => {
  async function ask(options) {
    const [proxy, origin] = [await testProxy(options), await rawOrigin()];
    const result = call(await http2Client(proxy, origin.url));
    const server = await origin.accept();
    await server.write(frame(FRAME.SETTINGS, 0, 0));
    await server.read(PREFACE);
    await readFrame(server, FRAME.HEADERS);
    return { proxy, server, result };
  }
  const STATUS = [':status', '200'];

  test('a repeated x-content-type-options and a value that ends in a space do not stop the response', async () => {
    const { server, result } = await ask();
    const twice = ['x-content-type-options', 'nosniff'];
    await server.write(
      headersFrame(1, [STATUS, twice, ['x-a', 'b '], twice]) + frame(FRAME.DATA, END_STREAM, 1, 'ok'),
    );
    expect(await result).toMatchObject({ status: 200, text: 'ok', headers: Object.fromEntries([twice]) });
  });

  test.each([0, NGHTTP2_CANCEL, 2])('a reset with code %i in the body fails the flow', async (code) => {
    const { server, result, proxy } = await ask();
    await server.write(headersFrame(1, [STATUS]) + frame(FRAME.DATA, 0, 1, 'half') + resetFrame(1, code));
    expect(await result).toMatchObject({ text: 'half', rstCode: code });
    expect((await proxy.flow()).error.code).toBe('origin-reset-mid-body');
  });

  test('a frame that breaks the protocol gives a 502', async () => {
    const { server, result } = await ask();
    await server.write(headersFrame(0, [STATUS]));
    expect(await result).toMatchObject({ status: 502, text: expect.stringContaining('malformed-response') });
  });

  test('a head with too many fields gives a 502', async () => {
    const { server, result } = await ask({ limits: { headFields: 3 } });
    await server.write(headersFrame(1, [STATUS, ...Array(4).fill(['x', 'y'])], END_STREAM));
    expect(await result).toMatchObject({
      status: 502,
      text: expect.stringContaining('more than 3 header fields'),
    });
  });
});

test('a client that is reset in a body is never sent an end of stream', async () => {
  const proxy = await testProxy();
  const origin = await http2Origin(undefined, { secure: false });
  const client = await proxy.tunnel(new URL(origin.url).host);
  const head = [
    [':method', 'GET'],
    [':scheme', 'http'],
    [':path', '/'],
    [':authority', 'a'],
  ];
  await client.write(PREFACE + frame(FRAME.SETTINGS, 0, 0) + headersFrame(1, head, END_STREAM));
  const { stream } = await origin.next();
  stream.respond({}, { waitForTrailers: true });
  stream.write('half');
  const frames = [await readFrame(client, FRAME.DATA)];
  stream.close(NGHTTP2_CANCEL);
  while (frames.at(-1).type === FRAME.DATA)
    frames.push(await readFrame(client, FRAME.DATA, FRAME.RST_STREAM));
  expect(frames.filter(({ flags }) => flags & END_STREAM)).toEqual([]);
});

test('a reset without an error is not held back by an upload that the origin does not take', async () => {
  const proxy = await testProxy();
  const origin = await http2Origin(undefined, { secure: false });
  const sent = (await http2Client(proxy, origin.url)).request(POST).end('x'.repeat(100_000));
  const { stream } = await origin.next();
  await vi.waitFor(() => expect(sent.state.localClose).toBe(1), { interval: 5 });
  stream.respond();
  await once(sent, 'response');
  sent.close();
  await once(stream, 'aborted');
  expect(stream.rstCode).toBe(0);
});

test('an origin that offers only HTTP/1.1 gets a client of HTTP/1.1', async () => {
  const url = await httpOrigin(() => {}, { secure: true });
  const socket = await (await testProxy()).socketTo(url, { ALPNProtocols: ['h2', 'http/1.1'] });
  expect(socket.alpnProtocol).toBe('http/1.1');
});
