import { once } from 'node:events';
import http2 from 'node:http2';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Transfer } from '../../src/body/transfer/transfer.js';
import { Failure } from '../../src/flow/failure.js';
import { field, Headers } from '../../src/head/headers.js';
import { serverReplay } from '../../src/replay/server-replay.js';
import { makeFlow, openBody } from '../support/flows.js';
import { httpOrigin, testProxy } from '../support/proxy.js';
import { rawOrigin } from '../support/wire.js';

/** A proxy that answers from flows whose `url` is a path on an origin that says "live". */
async function replaying(flows, { offline = true, secure = false, ...options } = {}) {
  const origin = await httpOrigin((_, response) => response.end('live'), { secure });
  const made = flows.map(({ url, ...rest }, id) => makeFlow({ id, url: origin + url, ...rest }));
  const archive = {
    pages: () => [{ flows: made, progress: 1 }],
    flow: (id) => made[id],
    messages: () => [],
    close() {},
  };
  const proxy = await testProxy({ offline, plugins: [serverReplay([archive], options)] });
  const text = async (path, options) => (await proxy.request(origin + path, options)).text;
  return { ...proxy, origin, text };
}

const answer = (url, body, more) => ({ url, response: { body }, ...more });

describe('server replay', () => {
  it('gives repeated requests their answers in order, then the last again', async () => {
    const { text } = await replaying([answer('/n', '1'), answer('/other', 'x'), answer('/n', '2')]);
    expect([await text('/n'), await text('/n'), await text('/n')]).toEqual(['1', '2', '2']);
  });

  it('prefers the exact query, and tolerates another order', async () => {
    const { text } = await replaying([answer('/?a=1&b=2&c=+', 'abc'), answer('/?b=2&a=1&c=+', 'bac')]);
    expect([await text('/?b=2&a=1&c=+'), await text('/?c=%20&a=1&b=2')]).toEqual(['bac', 'abc']);
  });

  it('tells requests apart by body, whatever the order of JSON keys', async () => {
    const post = (body) => ({ method: 'POST', headers: { 'Content-Type': 'application/json' }, body });
    const { text } = await replaying([
      answer('/q', 'first', post('{"id":9007199254740992,"a":1}')),
      answer('/q', 'second', post('{"id":9007199254740993,"a":1}')),
    ]);
    expect(await text('/q', post('{ "a": 1, "id": 9007199254740993 }'))).toBe('second');
    expect(await text('/q', post('{}'))).toContain('which had another body');
  });

  it('lets what failed, was cut or does not suit go to the origin', async () => {
    const { text } = await replaying(
      [
        answer('/a', 'page', { error: new Failure('origin-closed', 'Closed.') }),
        answer('/a', openBody('cut')),
        { url: '/a', response: { status: 304 } },
      ],
      { offline: false },
    );
    expect([await text('/a'), await text('/b')]).toEqual(['live', 'live']);
  });

  it('keeps a true Content-Encoding and drops a stale one', async () => {
    const headers = { 'Content-Encoding': 'gzip', 'Content-Length': gzipSync('plain').length };
    const decoded = Object.assign(Transfer.of(Buffer.from('plain')), { decoded: true });
    const { request, origin } = await replaying([
      { url: '/', response: { headers, body: gzipSync('plain') } },
      { url: '/', response: { headers, body: decoded } },
    ]);
    const ask = () => request(`${origin}/`, { headers: { 'Accept-Encoding': 'gzip' } });
    const [packed, plain] = [await ask(), await ask()];
    expect([packed.bytes, packed.headers['content-encoding']]).toEqual([gzipSync('plain'), 'gzip']);
    expect([plain.text, plain.headers['content-encoding']]).toEqual(['plain', undefined]);
  });

  it('answers an HTTP/2 client offline, with trailers', async () => {
    const body = Transfer.of(Buffer.from('x'), new Headers([field('grpc-status', '0')]));
    const { socketTo, origin } = await replaying([answer('/', body)], { secure: true });
    const socket = await socketTo(origin, { ALPNProtocols: ['h2'] });
    const session = http2.connect(origin, { createConnection: () => socket }).on('error', () => {});
    onTestFinished(() => session.destroy());
    const [trailers] = await once(session.request().resume(), 'trailers');
    expect(trailers['grpc-status']).toBe('0');
  });

  it('gives an HTTP/1 client the trailers too', async () => {
    const body = Transfer.of(Buffer.from('x'), new Headers([field('Checksum', '7')]));
    const { connect, origin } = await replaying([answer('/', body)]);
    const client = await connect();
    await client.write(`GET ${origin}/ HTTP/1.1\r\nConnection: close\r\n\r\n`);
    expect(await client.head()).toContain('Transfer-Encoding: chunked');
    expect(await client.rest()).toBe('1\r\nx\r\n0\r\nChecksum: 7\r\n\r\n');
  });

  it('names the nearest recorded request on a miss', async () => {
    const { request, origin } = await replaying([
      answer('/', ''),
      answer('/users/12', ''),
      answer('/cart', ''),
    ]);
    const { status, headers, text } = await request(`${origin}/users/13`);
    expect([status, headers['x-midwire-error']]).toEqual([502, 'offline']);
    expect(text).toContain(`The nearest recorded request is GET ${origin}/users/12.`);
  });
});

describe('offline', () => {
  it('dials for no request, raw tunnel or passed-through tunnel', async () => {
    const [origin, ignored] = [await rawOrigin(), await rawOrigin()];
    const proxy = await testProxy({ offline: true, ignoreHosts: [`:${ignored.port}$`] });
    await proxy.request(`${origin.url}/`);
    await proxy.request(`https://${origin.authority}/`);
    await (await proxy.tunnel(origin.authority)).write('\0\x01raw');
    await proxy.tunnel(ignored.authority);
    await proxy.flow(3);
    expect(proxy.flows.map(({ error }) => error.code)).toEqual(Array(4).fill('offline'));
    expect([...origin.connections, ...ignored.connections]).toEqual([]);
  });
});

describe('an old recording', () => {
  it('has its dates moved by its age, and a deleted cookie stays deleted', async () => {
    const startedAt = Date.UTC(2020, 0, 1);
    const headers = [
      ['Date', 'Wed, 01 Jan 2020 00:00:00 GMT'],
      ['Expires', '0'],
      ['Set-Cookie', 'a=1; Expires=Thu, 02-Jan-2020 00:00:00 GMT; Path=/'],
      ['Set-Cookie', 'b=; expires=Thu, 01 Jan 1970 00:00:01 GMT'],
    ];
    const proxy = await replaying([{ url: '/', startedAt, response: { headers } }]);
    const before = Date.now() - 1000;
    const got = (await proxy.fetch(proxy.origin)).headers;
    const [kept, deleted] = got.getSetCookie();
    expect(Date.parse(got.get('date'))).toBeGreaterThanOrEqual(before);
    expect(Date.parse(/Expires=(.*); Path/.exec(kept)[1]) - Date.parse(got.get('date'))).toBe(86_400_000);
    expect([got.get('expires'), deleted]).toEqual(['0', headers[3][1]]);
  });

  it.for([undefined, 'br', 'gzip;q=0, *'])(
    'is decompressed for a client that accepts %s',
    async (accepted) => {
      const body = gzipSync('plain');
      const { text } = await replaying([
        {
          url: '/',
          response: { headers: { 'Content-Encoding': 'gzip', 'Content-Length': String(body.length) }, body },
        },
      ]);
      expect(await text('/', { headers: accepted ? { 'Accept-Encoding': accepted } : {} })).toBe('plain');
    },
  );

  it('matches whatever an ignored parameter holds', async () => {
    const { text } = await replaying([answer('/?t=1&a=1', 'one')], { ignoreParams: ['t'] });
    expect([await text('/?a=1&t=2'), await text('/?a=1'), await text('/?a=2&t=1')]).toEqual([
      'one',
      'one',
      expect.stringContaining('Nothing recorded'),
    ]);
  });

  it('gives an event stream event by event', async () => {
    const events = ['data: 1\n\n', ': still here\n\n', 'event: end\r\ndata: 2\r\n\r\n'];
    const proxy = await replaying([
      { url: '/', response: { headers: { 'Content-Type': 'text/event-stream' }, body: events.join('') } },
    ]);
    const socket = await proxy.socketTo(proxy.origin);
    socket.write(`GET / HTTP/1.1\r\nHost: ${new URL(proxy.origin).host}\r\nConnection: close\r\n\r\n`);
    const chunks = events.map((event) => `${event.length.toString(16)}\r\n${event}\r\n`).join('');
    expect((await socket.toArray()).join('')).toContain(`${chunks}0\r\n\r\n`);
  });
});
