import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import { expect, test } from 'vitest';
import { loadSchemas } from '../../src/views/protobuf/load.js';
import { Viewer } from '../../src/views/viewer.js';
import { makeFlow } from '../support/flows.js';
import { assertProperty } from '../support/property.js';
import { scratchDir } from '../support/scratch.js';
import { bodyView } from '../support/talk.js';

const FILES = {
  'shop/v1/cart.proto': `syntax = "proto3"; package shop.v1;
    import "common/money.proto"; import "google/protobuf/timestamp.proto"; import "google/api/annotations.proto";
    message Item {
      enum State { NEW = 0; SOLD = 1; }
      uint64 item_id = 1; State state = 2; repeated sint32 sizes = 3; map<string, common.Money> prices = 4;
      google.protobuf.Timestamp at = 5; float weight = 6; Item parent = 7;
    }
    service Cart { rpc Get(common.Money) returns (Item); }`,
  'common/money.proto': 'syntax = "proto3"; package common; message Money { int64 cents = 1; }',
};
const ITEM = Buffer.from(
  '08ffffffffffffffffff01 1001 1a020104 22120a03455552120b08ffffffffffffffffff01 2a020805 35cdcccc3d 9a06026869'.replaceAll(
    ' ',
    '',
  ),
  'hex',
);
const NAMED =
  '{"item_id":18446744073709551615,"state":"SOLD","sizes":[-1,2],"prices":{"EUR":{"cents":-1}},"at":{"seconds":5},"weight":0.1,"99":"hi"}';

function folderOf(files, encode = (text) => text) {
  const folder = scratchDir();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), encode(text));
  }
  return folder;
}

function shown(paths, body = ITEM, { path = '/api/shop.v1.Cart/Get', type = 'application/proto' } = {}) {
  const warnings = [];
  const viewer = new Viewer(loadSchemas(paths, (text) => warnings.push(text)));
  const flow = makeFlow({
    url: `https://a.test${path}`,
    response: { headers: { 'Content-Type': type }, body },
  });
  return { ...bodyView(flow, flow.response, viewer), warnings };
}

test('a file with its imports, or a folder, gives names; an unknown field keeps its number', () => {
  const folder = folderOf(FILES);
  for (const path of [folder, join(folder, 'shop/v1/cart.proto')])
    expect(shown([path])).toMatchObject({ name: 'protobuf shop.v1.Item', json: NAMED, warnings: [] });
});

test('files are read as an editor saved them', () => {
  const folder = folderOf(FILES, (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect(shown([folder]).json).toBe(NAMED);
});

test('a descriptor set gives the same', () => {
  const root = new protobuf.Root().addJSON(protobuf.common.get('google/protobuf/timestamp.proto').nested);
  for (const text of Object.values(FILES)) protobuf.parse(text, root, { keepCase: true });
  const set = descriptor.FileDescriptorSet.encode(root.resolveAll().toDescriptor('proto3')).finish();
  expect(shown([join(folderOf({ set }), 'set')]).json).toBe(NAMED);
});

test('the Content-Type can name the type', () => {
  const options = { path: '/items/1', type: 'application/x-protobuf; messageType="shop.v1.Item"' };
  expect(shown([folderOf(FILES)], ITEM, options).json).toBe(NAMED);
});

test('a missing import is named, and its types go by number', () => {
  const { json, warnings } = shown([folderOf({ 'cart.proto': FILES['shop/v1/cart.proto'] })]);
  expect(json).toContain('"prices":{"EUR":{"1":18446744073709551615}}');
  expect(warnings).toEqual([expect.stringContaining('imports common/money.proto, which is missing')]);
});

test.each([
  [{ 'a.proto': 'syntax = "proto3";\nmessage {' }, 'a.proto', /a\.proto:2:1: /],
  [{ 'a.protoset': '\n\x01\x02' }, 'a.protoset', /no usable descriptor set/],
  [{ 'a.txt': '' }, '', /holds no \.proto file/],
  [{}, 'none.proto', /Cannot read .*none\.proto: no such file/],
])('%j is refused with the reason', (files, name, reason) => {
  expect(() => shown([join(folderOf(files), name)])).toThrow(reason);
});

test('a damaged message gives JSON or a note', () => {
  const viewer = new Viewer(loadSchemas([folderOf(FILES)], () => {}));
  return assertProperty(
    fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255))), (changes) => {
      const body = Buffer.from(ITEM);
      for (const [at, byte] of changes) body[at % body.length] = byte;
      const flow = makeFlow({
        url: 'https://a.test/shop.v1.Cart/Get',
        response: { headers: { 'Content-Type': 'application/proto' }, body },
      });
      const { json, note } = bodyView(flow, flow.response, viewer);
      expect(json ? JSON.parse(json) : note).toBeTruthy();
    }),
  );
});
