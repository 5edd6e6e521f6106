import { connect } from 'node:http2';
import fc from 'fast-check';
import hpack from 'hpack.js';
import { expect, test } from 'vitest';
import { Connection } from '../../src/http2/codec/connection.js';
import { ProtocolError } from '../../src/http2/codec/errors.js';
import { Decoder } from '../../src/http2/hpack/decoder.js';
import { Encoder } from '../../src/http2/hpack/encoder.js';
import { huffmanDecode, huffmanEncode, huffmanLength } from '../../src/http2/hpack/huffman.js';
import { collect, FRAME, frame, http2Client, http2Origin } from '../support/http2.js';
import { assertProperty, splitters } from '../support/property.js';
import { testProxy } from '../support/proxy.js';
import { u32 } from './raw-peers.js';

const bytesOf = (text) => Buffer.from(text, 'latin1');
const anyText = fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const word = fc.stringMatching(/^[a-z]{1,8}$/);
const field = fc.record({
  name: fc.oneof(fc.constantFrom(':path', 'cookie', 'accept', 'x-a'), word),
  value: fc.oneof(fc.constantFrom('', '/', 'v'.repeat(1500), 'w'.repeat(5000)), anyText),
  neverIndexed: fc.boolean(),
});

test("the Huffman code is hpack.js's, for every byte", () => {
  const all = String.fromCharCode(...Array(256).keys());
  assertProperty(
    fc.property(fc.oneof(anyText, fc.constant(all)), (text) => {
      const theirs = hpack.encoder.create();
      theirs.encodeStr([...bytesOf(text)], true);
      const ours = bytesOf(huffmanEncode(text, huffmanLength(text)));
      const whole = Buffer.concat(theirs.render());
      expect(ours).toEqual(whole.subarray(whole.length - ours.length));
      expect(huffmanDecode(ours, 0, ours.length)).toBe(text);
    }),
  );
});

test('blocks come back as they were, while the table changes size', () => {
  const step = fc.record({ sizes: fc.array(fc.nat(5000), { maxLength: 2 }), fields: fc.array(field) });
  assertProperty(
    fc.property(fc.array(step), (steps) => {
      const [encoder, decoder] = [new Encoder(), new Decoder()];
      for (const { sizes, fields } of steps) {
        for (const size of sizes) encoder.limitTable(size);
        expect(decoder.decode(bytesOf(encoder.encode(fields))).fields).toMatchObject(
          fields.map((each) => ({ ...each })),
        );
      }
    }),
  );
});

test('any bytes are a block, or a ProtocolError', () => {
  assertProperty(
    fc.property(anyText, (text) => {
      try {
        expect(new Decoder().decode(bytesOf(text)).count).toBeLessThanOrEqual(text.length);
      } catch (error) {
        expect(error).toBeInstanceOf(ProtocolError);
      }
    }),
    1000,
  );
});

/** All that a server's connection tells of these chunks, and all that it sends. */
function eventsOf(chunks) {
  const events = [];
  const opened = (stream, head) => {
    events.push(['opened', stream.id, head]);
    stream.handler = {
      onData: (bytes) => events.push(...Array.from(bytes, (byte) => ['data', stream.id, byte])),
      onEnd: (trailers) => events.push(['end', stream.id, trailers]),
      onBreach: ({ kind, code, error }) => events.push([kind, stream.id, code, error?.deed]),
    };
  };
  const connection = new Connection(
    'server',
    { headBytes: 1000, headFields: 10, streams: 3 },
    {
      opened,
      signal: (signal) => events.push(signal),
      failed: ({ deed }) => events.push(deed),
      closed() {},
      output() {},
    },
  );
  connection.start();
  for (const chunk of chunks) connection.receive(chunk);
  return [...events, connection.take()];
}

test('any split of the bytes gives the same events', () => {
  const id = fc.constantFrom(1, 1, 3, 5);
  const frames = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constant(FRAME.DATA), fc.constantFrom(0, 0, 1), id, anyText) },
    fc.tuple(
      fc.constant(FRAME.DATA),
      fc.constant(8),
      id,
      anyText.map((text) => `\x03${text}pad`),
    ),
    fc.tuple(
      fc.constant(FRAME.HEADERS),
      fc.constantFrom(0, 4, 5),
      fc.constantFrom(1, 7, 9),
      fc.constant('\x82\x84'),
    ),
    fc.tuple(fc.constant(FRAME.CONTINUATION), fc.constant(4), fc.constant(7), fc.constant('\x87')),
    fc.tuple(fc.constantFrom(FRAME.RST_STREAM, FRAME.WINDOW_UPDATE), fc.constant(0), id, fc.nat(9).map(u32)),
    fc.tuple(
      fc.constantFrom(FRAME.PING, FRAME.GOAWAY, 0xee),
      fc.constant(0),
      fc.constant(0),
      fc.constant('12345678'),
    ),
    fc.tuple(fc.nat(10), fc.nat(255), fc.nat(5), anyText),
  );
  const opening =
    frame(FRAME.SETTINGS, 0, 0) + [1, 3, 5].map((each) => frame(FRAME.HEADERS, 4, each, '\x83\x84')).join('');
  assertProperty(
    fc.property(fc.array(frames), splitters, (list, split) => {
      const bytes = bytesOf(opening + list.map((parts) => frame(...parts)).join(''));
      expect(eventsOf(split(bytes))).toEqual(eventsOf([bytes]));
    }),
    500,
  );
});

test('node:http2 sees the same exchanges through the proxy as without it', async () => {
  const proxy = await testProxy();
  const settings = fc.record({
    headerTableSize: fc.constantFrom(0, 100, 4096, 65_536),
    initialWindowSize: fc.constantFrom(1000, 65_535, 2 ** 24),
    maxFrameSize: fc.constantFrom(16_384, 2 ** 20),
  });
  const headers = fc.dictionary(
    word.map((name) => `x-${name}`),
    fc.stringMatching(/^[!-~]{0,40}$/),
    { maxKeys: 8 },
  );
  const exchange = fc.record({ headers, size: fc.nat(100_000), trailers: headers });
  const echo = (stream, asked) => {
    const own = Object.entries(asked).filter(([name]) => name.startsWith('x-'));
    stream.respond(Object.fromEntries(own), { waitForTrailers: true, sendDate: false });
    stream
      .on('wantTrailers', () => stream.sendTrailers({ 'x-end': 1, ...JSON.parse(asked.trailers) }))
      .pipe(stream);
  };
  const run = async (session, exchanges) => {
    const ask = ({ headers, size, trailers }) =>
      collect(
        session
          .request({ ':method': 'POST', ...headers, trailers: JSON.stringify(trailers) })
          .end('x'.repeat(size)),
      );
    const results = await Promise.all(exchanges.map(ask));
    session.destroy();
    return results.map(({ raw, text, trailers, rstCode }) => [raw, text.length, trailers, rstCode]);
  };
  await assertProperty(
    fc.asyncProperty(
      settings,
      settings,
      fc.array(exchange, { minLength: 1, maxLength: 6 }),
      async (asked, offered, exchanges) => {
        const { url } = await http2Origin(echo, { secure: false, settings: { ...offered } });
        const options = { settings: { ...asked } };
        expect(await run(await http2Client(proxy, url, options), exchanges)).toEqual(
          await run(connect(url, options), exchanges),
        );
      },
    ),
    15,
  );
});
