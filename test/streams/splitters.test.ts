import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EventSplitter } from '../../src/streams/events.js';
import { Base64Splitter, GrpcSplitter } from '../../src/streams/grpc.js';
import { assertProperty, splitters } from '../support/property.js';

const feed = (splitter, pieces) => pieces.flatMap((piece) => splitter.feed(piece));
const events = (text, limit = 1000) => feed(new EventSplitter(limit), [Buffer.from(text)]);

function grpcFrame(content, flags = 0) {
  const prefix = Buffer.of(flags, 0, 0, 0, 0);
  prefix.writeUInt32BE(content.length, 1);
  return Buffer.concat([prefix, Buffer.from(content)]);
}

test.each([
  ['data: a\n\ndata:b\r\n\r\ndata:  c\r\r', ['a', 'b', ' c']],
  ['\ufeffdata: é\ndata\ndata: b\n\n', ['é\n\nb']],
  [': ping\n\nretry: 5\n\ndata:\n\ndata: unfinished\n', ['']],
])('the events of %j are %j', (text, expected) => {
  expect(events(text).map(({ data }) => String(data))).toEqual(expected);
});

test('an event has its name, and an id that carries over until another is given', () => {
  expect(
    events('event: tick\nid: 7\ndata: a\n\ndata: b\n\nid: \0\ndata: c\n\nid\ndata: d\n\n').map(
      ({ event }) => event,
    ),
  ).toEqual([
    { name: 'tick', id: '7' },
    { name: 'message', id: '7' },
    { name: 'message', id: '7' },
    { name: 'message', id: undefined },
  ]);
});

test('a message over the limit is noted, and the next is read', () => {
  const expected = [{ note: expect.stringContaining('larger than 20 B') }, { data: Buffer.from('ok') }];
  expect(events(`data: ${'x'.repeat(50)}\n\ndata: ok\n\n`, 20)).toMatchObject(expected);
  expect(feed(new GrpcSplitter(undefined, 20), [grpcFrame('x'.repeat(50)), grpcFrame('ok')])).toMatchObject(
    expected,
  );
});

test('compressed gRPC messages are decoded, within the limit', () => {
  const frames = [
    grpcFrame(gzipSync('hello'), 1),
    grpcFrame('plain'),
    grpcFrame(gzipSync(Buffer.alloc(5000)), 1),
  ];
  const [hello, plain, bomb] = feed(new GrpcSplitter('gzip', 100), frames);
  expect([String(hello.data), String(plain.data)]).toEqual(['hello', 'plain']);
  expect(bomb.note).toContain('not decoded');
});

test('gRPC messages come out as they went in, binary or base64, however they are split', () => {
  const property = fc.property(fc.array(fc.uint8Array()), splitters, (contents, split) => {
    const frames = contents.map((content) => grpcFrame(content));
    const text = Buffer.from(frames.map((each) => each.toString('base64')).join(''));
    const expected = contents.map((content) => ({
      type: 'grpc',
      data: Buffer.from(content),
      size: content.length,
    }));
    expect(feed(new GrpcSplitter(undefined, 99), split(Buffer.concat(frames)))).toEqual(expected);
    expect(feed(new Base64Splitter(new GrpcSplitter(undefined, 99)), split(text))).toEqual(expected);
  });
  assertProperty(property);
});

test.each([
  [
    'events',
    () => new EventSplitter(30),
    ['data', ':', ' ', 'event', 'id', '\r', '\n', '\n', 'é', '\ufeff', 'x'.repeat(20)],
  ],
  ['gRPC', () => new GrpcSplitter('gzip', 30), ['\0', '\0\0\0', '\x01', '\x05', '@', 'abcde']],
])('any bytes give the same %s however they are split', (_, make, words) => {
  const text = fc.array(fc.constantFrom(...words), { maxLength: 60, size: 'max' });
  const property = fc.property(text, splitters, (parts, split) => {
    const bytes = Buffer.from(parts.join(''));
    expect(feed(make(), split(bytes))).toEqual(feed(make(), [bytes]));
  });
  assertProperty(property, 1000);
});
