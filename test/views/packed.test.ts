import { encode as msgpack } from '@msgpack/msgpack';
import { encode as cbor } from 'cbor2';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { previewOf } from '../../src/views/preview.js';
import { makeMessage } from '../support/flows.js';
import { assertProperty } from '../support/property.js';
import { socketFlow, talk } from '../support/talk.js';
import { show } from './show.js';

const VALUE = { id: 2n ** 64n - 1n, low: -(2n ** 63n), bytes: Uint8Array.of(0, 255), list: [1.5, null] };
const EXACT =
  '{"id":18446744073709551615,"low":-9223372036854775808,"bytes":{"$hex":"00ff"},"list":[1.5,null]}';

describe.each([
  [
    'MessagePack',
    'application/x-msgpack',
    (value) => msgpack(value, { useBigInt64: true }),
    '91',
    'dd000fffff',
  ],
  ['CBOR', 'application/cbor', cbor, '81', '9a000fffff'],
])('%s', (name, type, encode, nesting, hugeArray) => {
  test('is JSON with exact numbers, by its type or by its bytes', () => {
    expect(show(encode(VALUE), type).json()).toBe(EXACT);
    expect(talk(socketFlow(), [['server', encode(VALUE)]])).toMatchObject([{ name, json: EXACT }]);
  });

  test('gives back any JSON', () =>
    assertProperty(
      fc.property(
        fc.jsonValue().map((value) => JSON.parse(JSON.stringify(value).replaceAll('__proto__', 'p'))),
        (value) => {
          expect(JSON.parse(show(encode(value), type).json())).toEqual(value);
        },
      ),
    ));

  test.each([
    ['is cut short', Buffer.from(encode(VALUE)).subarray(0, 20)],
    ['nests without end', Buffer.from(`${nesting.repeat(200_000)}01`, 'hex')],
    ['announces more than it has', Buffer.from(hugeArray.repeat(200_000), 'hex')],
    ['is plain JSON', '{"a":"zzz'],
  ])('that %s is shown raw, with a note', (_, content) => {
    const view = show(content, type);
    if (view.name === name) expect(view.note).toContain('a sequence');
    else expect(view.note).toContain(`not valid ${name}`);
  });

  test('that is damaged gives JSON or a note', () =>
    assertProperty(
      fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255))), (changes) => {
        const bytes = Buffer.from(encode(VALUE));
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        const { json, note } = show(bytes, type);
        expect(json ? JSON.parse(json()) : note).not.toBeUndefined();
      }),
    ));
});

test('CBOR keeps bignums, tags and keys that are no strings', () => {
  const bytes = Buffer.from('a201c249010000000000000000f5d8206161', 'hex');
  expect(show(bytes, 'application/cbor').json()).toBe('{"1":18446744073709551616,"true":"a"}');
});

test('a few bytes that happen to be an array are not taken for one', () => {
  expect(talk(socketFlow(), [['server', Buffer.of(0x92, 1, 2)]])).toMatchObject([{ name: 'binary' }]);
});

test('a short binary message cannot be taken for text, nor for other bytes', () => {
  const preview = (content) => previewOf(makeMessage('client', content), undefined).text;
  expect([Buffer.of(0x30), Buffer.of(0), Buffer.from('00'), '0'].map(preview)).toEqual([
    '30 "0"',
    '00',
    '30 30 "00"',
    '0',
  ]);
});
