// The fixture was written by the first release of the format. It must open whole, and is never made again.

import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeMarks } from '../../../src/capture/store/marks.js';
import { openDatabase } from '../../../src/capture/store/sqlite.js';
import { feed, readCapture, testRecorder } from '../../support/capture.js';
import { runCli } from '../../support/cli.js';
import { makeFlow } from '../../support/flows.js';
import { scratchDir } from '../../support/scratch.js';

function copyOfFixture() {
  const file = join(scratchDir(), 'version-1.midwire');
  copyFileSync(new URL('../../fixtures/version-1.midwire', import.meta.url), file);
  chmodSync(file, 0o600);
  return file;
}

test('a version 1 capture opens whole', async () => {
  const { flows, messages } = await readCapture(copyOfFixture());
  const [items, edit, big, refused, chat, open, trailers, secure] = flows;
  expect(
    flows.map(({ id, kind, request, response, error }) => [
      id,
      kind,
      request.path,
      response.status,
      error?.code,
    ]),
  ).toEqual([
    [1, 'http', '/items', 200, undefined],
    [2, 'http', '/edit', 200, undefined],
    [3, 'http', '/big', 200, undefined],
    [4, 'http', '/', 502, 'connection-refused'],
    [5, 'websocket', '/chat', 101, undefined],
    [6, 'http', '/open', 200, 'interrupted'],
    [7, 'http', '/trailers', 200, undefined],
    [8, 'http', '/tls', 200, undefined],
  ]);
  expect(await items.response.body.text()).toBe('{"id":12345678901234567890}');
  expect(items).toMatchObject({
    server: { host: '127.0.0.1', port: 18480 },
    timings: { wait: expect.any(Number) },
  });
  const sides = [edit.originalRequest, edit.request, edit.originalResponse, edit.response];
  const texts = await Promise.all(sides.map(({ body }) => body.text()));
  expect([edit.editedBy, texts]).toEqual([
    ['editor'],
    ['old request', 'new request', 'from origin', 'new response'],
  ]);
  expect(big.response.body.snapshot().note).toBe('cut: the first 1 KiB of 2.9 KiB');
  expect(refused.error).toMatchObject({
    blame: 'origin',
    message: 'localhost:18482 refused the connection.',
  });
  expect(
    messages(chat).map(({ from, type, data, original }) => `${from} ${type} ${data} ${original}`),
  ).toEqual([
    'client text hello hi',
    'server text hello undefined',
    'client close 1000 bye undefined',
    'server close 1000 bye undefined',
  ]);
  expect(messages(open)).toMatchObject([
    { type: 'event', event: { name: 'tick', id: '1' }, data: Buffer.from('one') },
  ]);
  expect(String(open.response.body.snapshot().bytes)).toContain('data: one');
  expect(secure.tls).toMatchObject({
    hello: { serverName: 'localhost' },
    client: { version: 'TLSv1.3' },
    origin: { trust: 'unverified', chain: [{ subject: 'CN=localhost' }] },
  });
  expect([...trailers.response.body.transfer.trailers]).toEqual([['X-Sum', '1']]);
});

test('a version 1 capture can be added to', async () => {
  const recorder = await testRecorder({ destination: { file: copyOfFixture() } });
  feed(recorder, [makeFlow({ id: recorder.firstId, duration: 1 })]);
  await recorder.close();
  expect((await readCapture(recorder.path)).flows.map(({ id }) => id)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

const listing = async (file) => (await runCli(['flows', file, '--json', '--detail'])).stdout;

function versionOf(file) {
  const database = openDatabase(file);
  const [[version]] = database.prepare('PRAGMA user_version').all().map(Object.values);
  database.close();
  return version;
}

test('reading, searching and exporting it changes no byte', async () => {
  const file = copyOfFixture();
  const before = readFileSync(file);
  expect((await runCli(['flows', file, '--search', 'new response'])).stdout).toContain('/edit');
  expect((await runCli(['export', file])).stdout).toContain('/trailers');
  expect(readFileSync(file).equals(before)).toBe(true);
});

test('a mark migrates it, and all else stays', async () => {
  const file = copyOfFixture();
  const before = await listing(file);
  writeMarks(file, 2, { marked: true, comment: 'look' });
  expect(versionOf(file)).toBe(2);
  const after = await listing(file);
  expect(after).toContain('"marked":true,"comment":"look"');
  expect(after.replace('"marked":true,"comment":"look"', '"marked":false,"comment":null')).toBe(before);
});

test('a kill halfway through the migration leaves version 1, whole', async () => {
  const file = copyOfFixture();
  const before = await listing(file);
  const store = new URL('../../../dist/capture/store/', import.meta.url);
  // The mark is read as a number once the tables are changed, and before the commit.
  const script = `
    const { writeMarks } = await import('${store}marks.js');
    const marked = { valueOf: () => process.kill(process.pid, 'SIGKILL') };
    writeMarks(process.argv[1], 1, { marked, comment: null });`;
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', script, file]).signal).toBe('SIGKILL');
  expect(await listing(file)).toBe(before);
  expect(versionOf(file)).toBe(1);
  writeMarks(file, 1, { marked: true, comment: null });
  expect(versionOf(file)).toBe(2);
});
