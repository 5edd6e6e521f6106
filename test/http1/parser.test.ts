import { once } from 'node:events';
import http from 'node:http';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { Headers } from '../../src/head/headers.js';
import { requestFraming, responseFraming } from '../../src/http1/framing.js';
import { REQUESTS, RESPONSES } from '../../src/http1/head.js';
import { Parser } from '../../src/http1/parser.js';
import { assertProperty, splitters } from '../support/property.js';

const flat = (fields) => fields.flatMap(({ name, value }) => [name, value]);

/** Everything that the parser says about some pieces of a stream. */
function parse(grammar, pieces, limits = DEFAULT_LIMITS) {
  const messages = [];
  const errors = [];
  const parser = new Parser(grammar, limits, {
    head({ line, fields, raw }) {
      const headers = new Headers(fields);
      const framing =
        grammar === REQUESTS ? requestFraming(headers, line.httpVersion) : responseFraming(headers);
      messages.push({ ...line, rawHeaders: flat(fields), body: '', wire: raw.toString('latin1') });
      return framing;
    },
    body(data, wire) {
      messages.at(-1).body += data.toString('latin1');
      messages.at(-1).wire += wire.toString('latin1');
    },
    end(trailers) {
      messages.at(-1).rawTrailers = flat(trailers);
      parser.next();
    },
    error: ({ kind }) => errors.push(kind),
  });
  for (const piece of pieces) parser.feed(piece);
  return { messages, error: errors[0] };
}

const latin1 = fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const fieldLine = fc
  .tuple(fc.stringMatching(/^[Xx]-[A-Za-z0-9_.!-]{1,8}$/), fc.stringMatching(/^[ \t!-~\xa0-\xff]{0,20}$/))
  .map(([name, value]) => `${name}:${value}\r\n`);
const fieldLines = fc.array(fieldLine, { maxLength: 5 }).map((lines) => lines.join(''));
const chunk = fc
  .tuple(latin1.filter(Boolean), fc.constantFrom('', '00'), fc.constantFrom('', ';a', ';a=b', ';a="b c"'))
  .map(([data, zeros, extension]) => `${zeros}${data.length.toString(16)}${extension}\r\n${data}\r\n`);
const framedBody = fc.oneof(
  latin1.map((data) => `Content-Length: ${data.length}\r\n\r\n${data}`),
  fc
    .tuple(fc.array(chunk, { maxLength: 4 }), fieldLines)
    .map(([chunks, trailers]) => `transfer-encoding: chunked\r\n\r\n${chunks.join('')}0\r\n${trailers}\r\n`),
);
const request = fc
  .tuple(
    fc.constantFrom('GET', 'POST', 'M-SEARCH'),
    fc.stringMatching(/^\/[!-~]{0,20}$/),
    fieldLines,
    framedBody,
  )
  .map(([method, target, fields, body]) => `${method} ${target} HTTP/1.1\r\nHost: a\r\n${fields}${body}`);
const response = fc
  .tuple(fc.constantFrom(200, 404, 599), fc.stringMatching(/^([!-~][ -~]{0,10})?$/), fieldLines, framedBody)
  .map(([status, reason, fields, body]) => `HTTP/1.1 ${status} ${reason}\r\n${fields}${body}`);

const bytesOf = (text) => Buffer.from(text, 'latin1');
const fakeSocket = () => new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });

async function readWithNode(message) {
  const body = Buffer.concat(await message.toArray()).toString('latin1');
  return { rawHeaders: message.rawHeaders, body, rawTrailers: message.rawTrailers };
}

test('the codec agrees with node:http on valid requests', async () => {
  const server = http.createServer();
  const property = fc.asyncProperty(request, async (text) => {
    const socket = fakeSocket();
    server.emit('connection', socket);
    socket.push(bytesOf(text));
    const [message] = await once(server, 'request');
    const expected = { method: message.method, target: message.url, ...(await readWithNode(message)) };
    socket.destroy();
    expect(parse(REQUESTS, [bytesOf(text)])).toMatchObject({ messages: [expected], error: undefined });
  });
  await assertProperty(property);
});

test('the codec agrees with node:http on valid responses', async () => {
  const property = fc.asyncProperty(response, async (text) => {
    const socket = fakeSocket();
    const sent = http.request({ createConnection: () => socket }).end();
    socket.push(bytesOf(text));
    const [message] = await once(sent, 'response');
    const expected = {
      status: message.statusCode,
      reason: message.statusMessage,
      ...(await readWithNode(message)),
    };
    socket.destroy();
    expect(parse(RESPONSES, [bytesOf(text)])).toMatchObject({ messages: [expected], error: undefined });
  });
  await assertProperty(property);
});

const kinds = [
  ['requests', REQUESTS, request],
  ['responses', RESPONSES, response],
];

test.each(kinds)('%s come out as the bytes that went in, however those are split', (_, grammar, message) => {
  const property = fc.property(
    fc.array(message, { minLength: 1, maxLength: 3 }),
    splitters,
    (texts, split) => {
      const bytes = bytesOf(texts.join(''));
      const result = parse(grammar, split(bytes));
      expect(result).toEqual(parse(grammar, [bytes]));
      expect(result.messages.map(({ wire }) => wire)).toEqual(texts);
    },
  );
  assertProperty(property);
});

test.each(kinds)('damaged %s give the same result however they are split', (_, grammar, message) => {
  const junk = fc.constantFrom(
    '',
    '\r',
    '\n',
    '\r\n',
    ' ',
    ':',
    '\0',
    '0',
    'f',
    '\xff',
    'Content-Length: 3\r\n',
  );
  const damage = fc.array(fc.tuple(fc.nat(400), fc.nat(3), junk), { minLength: 1, maxLength: 3 });
  const property = fc.property(message, damage, splitters, (valid, changes, split) => {
    let text = valid;
    for (const [at, cut, added] of changes) {
      text = text.slice(0, at % valid.length) + added + text.slice((at % valid.length) + cut);
    }
    expect(parse(grammar, split(bytesOf(text)))).toEqual(parse(grammar, [bytesOf(text)]));
  });
  assertProperty(property, 1000);
});

test.each([
  ['a head that never ends', `GET / HTTP/1.1\r\nX: ${'a'.repeat(200)}`],
  ['too many fields', `GET / HTTP/1.1\r\n${'X: a\r\n'.repeat(6)}\r\n`],
  [
    'trailers that never end',
    `PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\nX: ${'a'.repeat(200)}`,
  ],
])('%s is too large', (_, text) => {
  expect(parse(REQUESTS, [bytesOf(text)], { headBytes: 100, headFields: 5 }).error).toBe('too-large');
});
