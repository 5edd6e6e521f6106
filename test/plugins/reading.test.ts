import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { BAD, BOMBS, GOOD, SINGLE, TEXT } from '../body/coded-samples.js';
import { chunk, cross, deferred, GET, httpRig, OK, onResponse, POST, rawRig } from './rig.js';

const MiB = 1024 * 1024;
const coded = (codings, body) => ({ headers: { 'Content-Encoding': codings.join(', ') }, body });

async function streamed(body) {
  const chunks = [];
  for await (const bytes of body.stream()) chunks.push(bytes);
  return Buffer.concat(chunks).toString();
}

describe.each(['request', 'response'])('reading a %s', (side) => {
  /** Reads in a plugin that catches what the read throws. */
  async function read(sent, how = (body) => body.text()) {
    let result = null;
    const edit = async ({ body }) => {
      result = await how(body).catch((error) => error);
    };
    const got = await cross(side, edit, sent);
    expect(got.bytes.equals(Buffer.from(sent.body))).toBe(true);
    expect(got.headers['content-encoding']).toBe(sent.headers?.['Content-Encoding']);
    expect(got.flow).toMatchObject({ editedBy: [], originalRequest: undefined, originalResponse: undefined });
    return result;
  }

  const several = GOOD.filter(([name]) => name.includes('several'));
  test.each([...SINGLE, ...several])('%s is decoded, and crosses as it came', async (_, codings, body) => {
    expect(await read(coded(codings, body))).toBe(TEXT);
  });

  test('a gzip label on an empty body reads as empty', async () => {
    expect(await read(coded(['gzip'], ''))).toBe('');
  });

  const mislabelled = BAD.filter(([name]) => /^JSON labelled|^an unknown coding/.test(name));
  test.each(mislabelled)('%s throws, and crosses untouched', async (_, codings, body, message) => {
    expect((await read(coded(codings, body))).message).toMatch(message);
  });

  test('a viewer gets the raw bytes of a mislabelled body, with a note', async () => {
    const { flow } = await cross(side, () => {}, coded(['gzip'], '{"a":1}'));
    expect(flow[side].body.snapshot()).toEqual({
      bytes: Buffer.from('{"a":1}'),
      note: 'not decoded from gzip: it is not gzip data',
    });
  });

  test.each(BOMBS)('a %s bomb throws, and crosses whole', async (coding, body) => {
    const error = await read({ ...coded([coding], body), limits: { decodedBytes: MiB } });
    expect(error.message).toBe('The content is larger than 1 MiB, the limit decoded-bytes.');
  });

  test.each([
    ['bytes()', 1000, (body) => body.bytes()],
    ['stream()', 2 * MiB, streamed],
  ])('%s throws over the limit, and the body crosses whole', async (_, decodedBytes, how) => {
    const body = Buffer.alloc(5 * MiB, 'abcdefg');
    const error = await read({ body, limits: { decodedBytes, keptBytes: 10 } }, how);
    expect(error.message).toContain('the limit decoded-bytes');
  });

  test('a body of exactly the limit is read', async () => {
    expect(await read({ body: 'x'.repeat(1000), limits: { decodedBytes: 1000 } })).toHaveLength(1000);
  });

  test.each([
    ['over the limit', { body: 'x'.repeat(3 * MiB), limits: { decodedBytes: 2 * MiB } }, 'decoded-bytes'],
    ['mislabelled', coded(['gzip'], '{}'), 'not gzip data'],
    ['not JSON', { body: '<html>' }, 'The body is not JSON'],
    ['empty', { body: '' }, 'The body is not JSON: it is empty'],
  ])(
    "a body that is %s fails the flow at the plugin's line, unless it catches that",
    async (_, sent, words) => {
      const edit = async ({ body }) => void (await body.json());
      const { answered } = await cross(side, edit, sent);
      expect(answered.status).toBe(502);
      expect(answered.text).toMatch(/reading\.test\.ts:\d+: /);
      expect(answered.text).toContain(words);
    },
  );

  test('it can be read again, in any form, and at the same time', async () => {
    const all = async (body) => [
      ...(await Promise.all([body.text(), body.json(), streamed(body)])),
      `${await body.bytes()}`,
    ];
    expect(await read(coded(['gzip'], gzipSync('[1]')), all)).toEqual(['[1]', [1], '[1]', '[1]']);
  });

  test('writing into what was read, or leaving a stream early, changes nothing', async () => {
    const spoil = async (body) => {
      for await (const bytes of body.stream()) if (bytes.fill(0)) break;
      (await body.bytes()).fill(0);
      return body.text();
    };
    const body = 'abc'.repeat(MiB);
    expect((await read({ body }, spoil)) === body).toBe(true);
  });

  test('text is read in its charset', async () => {
    const sent = {
      headers: { 'Content-Type': 'text/plain; charset=gbk' },
      body: Buffer.from('c4e3bac3', 'hex'),
    };
    expect(await read(sent)).toBe('你好');
  });

  test.each([
    ['reads what was kept', 100, 'hello'],
    ['is told to raise the limit for more', 2, expect.stringContaining('raise the limit kept-bytes')],
  ])('onFlowEnd %s', async (_, keptBytes, expected) => {
    const read = deferred();
    const onFlowEnd = (flow) =>
      flow[side].body.text().then(read.resolve, (error) => read.resolve(error.message));
    const echo = ({ text }, response) => response.end(text);
    const { send } = await httpRig({ onFlowEnd }, echo, { limits: { keptBytes } });
    await send({ method: 'POST', body: 'hello' });
    expect(await read.promise).toEqual(expected);
  });
});

describe('on the wire', () => {
  const gzip = gzipSync('hello').toString('latin1');
  const rest =
    'content-ENCODING:  gzip\r\nTrailer: X-Sum\r\nTransfer-Encoding: chunked\r\n\r\n' +
    `03;x=1\r\n${gzip.slice(0, 3)}\r\n${chunk(gzip.slice(3))}0\r\nX-Sum:  1\r\n\r\n`;

  test('reading keeps compression, chunk framing and trailers, in both directions', async () => {
    const texts = [];
    const reader = async (flow, next) => {
      texts.push(await flow.request.body.text());
      texts.push(await (await next()).body.text());
    };
    const { client, origin } = await rawRig([reader, reader]);
    await client.drip((POST + rest).match(/.{1,20}/gs));
    const server = await origin.accept();
    expect(await server.read(POST.length + rest.length)).toBe(POST + rest);
    const response = `HTTP/1.1 200 OK\r\n${rest}`;
    await server.drip(response.match(/.{1,20}/gs));
    expect(await client.read(response.length)).toBe(response);
    expect(texts).toEqual(Array(4).fill('hello'));
  });

  test('onRequest runs as soon as the head is in, and the upload can be read after next()', async () => {
    const { client, origin } = await rawRig(
      onResponse(async (response, flow) => response.body.set(await flow.request.body.text())),
    );
    await client.write(`${POST}Content-Length: 4\r\n\r\nab`);
    const server = await origin.accept();
    await server.read('ab');
    await server.write(OK);
    await client.write('cd');
    expect(await server.read(2)).toBe('cd');
    expect((await client.message()).body).toBe('abcd');
  });

  test('a read that is not awaited holds nothing back', async () => {
    const read = deferred();
    const { client, exchange } = await rawRig(onResponse(({ body }) => void body.text().then(read.resolve)));
    const server = await exchange('HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nab');
    await client.read('\r\n\r\nab');
    await server.write('cd');
    expect(await read.promise).toBe('abcd');
  });

  test('an origin that dies during a read is blamed, not the plugin', async () => {
    const { client, exchange, proxy } = await rawRig(onResponse(({ body }) => body.text()));
    (await exchange('HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nab')).socket.end();
    expect((await client.message()).status).toBe(502);
    expect((await proxy.flow()).error).toMatchObject({ code: 'origin-reset-mid-body', blame: 'origin' });
  });

  test('a client that leaves during a read is blamed, and nothing is forwarded', async () => {
    const failed = deferred();
    const { client, origin, proxy } = await rawRig(({ request }) =>
      request.body.text().catch(failed.resolve),
    );
    client.socket.end(`${POST}Content-Length: 4\r\n\r\nab`);
    expect(await failed.promise).toMatchObject({ code: 'client-closed' });
    expect((await proxy.flow()).error).toMatchObject({ blame: 'client' });
    for (const server of origin.connections) expect(await server.rest()).toBe('');
  });

  test('endless chunk extensions count against the limit', async () => {
    const options = { limits: { decodedBytes: 1000 } };
    const { client, exchange } = await rawRig(
      onResponse(({ body }) => body.text()),
      options,
    );
    const padded = `1;${'x'.repeat(16_000)}\r\na\r\n`.repeat(400);
    void exchange(`HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${padded}`, GET);
    expect((await client.message()).body).toContain('the limit decoded-bytes');
  });
});
