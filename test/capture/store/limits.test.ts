import { randomBytes } from 'node:crypto';
import { readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { openDatabase } from '../../../src/capture/store/sqlite.js';
import { feed, readCapture, testRecorder } from '../../support/capture.js';
import { makeFlow, makeMessage } from '../../support/flows.js';
import { scratchDir } from '../../support/scratch.js';

const WAIT = { timeout: 20_000 };
const MiB = 1 << 20;
const DAY = 86_400_000;
const flowsOf = (count, bytes, first = 1, members = {}) => {
  return Array.from({ length: count }, (_, n) =>
    makeFlow({ id: first + n, duration: 1, response: { body: randomBytes(bytes) }, ...members }),
  );
};

/** A finished capture in the folder, last changed some days ago. */
async function oldCapture(destination, days, flows = []) {
  const recorder = await testRecorder({ destination });
  feed(recorder, flows);
  await recorder.close();
  const time = new Date(Date.now() - days * DAY);
  utimesSync(recorder.path, time, time);
  return basename(recorder.path);
}

test('captures past the age go, but not one named with --save, one being written, or any other file', async () => {
  const folder = scratchDir();
  const recent = await oldCapture({ folder }, 6);
  const named = await oldCapture({ file: join(folder, 'mine.midwire') }, 30);
  const live = await testRecorder({ destination: { folder } });
  const old = await oldCapture({ folder }, 8);
  writeFileSync(join(folder, 'notes.txt'), '');
  for (const path of [live.path, `${live.path}-wal`, join(folder, 'notes.txt')]) utimesSync(path, 1, 1);

  const own = await testRecorder({ destination: { folder } });
  await own.close();
  const left = readdirSync(folder).filter((name) => !/-(wal|shm|lock)$/.test(name));
  expect(left.sort()).toEqual([recent, named, basename(live.path), basename(own.path), 'notes.txt'].sort());
  expect(left).not.toContain(old);
});

test('while running, the size limit takes older captures first and then the oldest flows', async () => {
  const folder = scratchDir();
  const older = await oldCapture({ folder }, 2, flowsOf(10, 100_000));
  const newer = await oldCapture({ folder }, 1, flowsOf(10, 100_000));
  const recorder = await testRecorder({ destination: { folder }, limits: { captureBytes: 6 * MiB } });
  feed(recorder, flowsOf(26, 100_000));
  await vi.waitFor(() => expect(readdirSync(folder)).not.toContain(older), WAIT);
  expect(readdirSync(folder)).toContain(newer);

  feed(recorder, flowsOf(200, 100_000, 27));
  await recorder.close();
  expect(readdirSync(folder)).toEqual([basename(recorder.path)]);
  expect(statSync(recorder.path).size).toBeLessThan(6 * MiB);
  const { flows, archive } = await readCapture(recorder.path);
  expect(flows.length).toBeGreaterThan(20);
  expect(flows.map(({ id }) => id)).toEqual(flows.map((_, index) => 226 - flows.length + index + 1));
  expect(archive.warnings).toEqual([expect.stringContaining(`oldest ${226 - flows.length} flows went`)]);
});

test('a WebSocket that never ends loses its oldest messages, and stays', async () => {
  const recorder = await testRecorder({
    destination: { folder: scratchDir() },
    limits: { captureBytes: 6 * MiB },
  });
  const flow = makeFlow({ kind: 'websocket' });
  recorder.onStart(flow);
  await vi.waitFor(async () => expect((await readCapture(recorder.path)).flows).toHaveLength(1), WAIT);
  for (let n = 0; n < 200; n++) recorder.onMessage(makeMessage('server', Buffer.alloc(100_000, n)), flow);
  await recorder.close();
  expect(statSync(recorder.path).size).toBeLessThan(6 * MiB);
  const { flows, messages } = await readCapture(recorder.path);
  expect(messages(flows[0]).at(-1).data[0]).toBe(199);
});

test('while running, flows past the age go', async () => {
  const recorder = await testRecorder({ destination: { folder: scratchDir() }, limits: { captureAge: 200 } });
  feed(recorder, [...flowsOf(1, 1), ...flowsOf(1, 1, 2, { startedAt: Date.now() + DAY })]);
  await vi.waitFor(
    async () => expect((await readCapture(recorder.path)).flows.map(({ id }) => id)).toEqual([2]),
    WAIT,
  );
});

test('a file named with --save is held to no limit', async () => {
  const recorder = await testRecorder({ limits: { captureBytes: MiB, captureAge: 1 } });
  feed(recorder, flowsOf(30, 100_000));
  await recorder.close();
  expect((await readCapture(recorder.path)).flows).toHaveLength(30);
});

test('a disk that stalls fills a bounded queue; the loss is told once and counted, and recording resumes', async () => {
  const recorder = await testRecorder();
  const blocker = openDatabase(recorder.path);
  blocker.exec('BEGIN IMMEDIATE');
  feed(recorder, flowsOf(400, 250_000));
  blocker.close();
  expect(recorder.warnings).toEqual([expect.stringContaining('the disk is too slow')]);
  let next = 401;
  await vi.waitFor(async () => {
    feed(recorder, flowsOf(1, 1, next++));
    expect((await readCapture(recorder.path, '~size =1')).flows).not.toEqual([]);
  }, WAIT);
  const lost = await recorder.close();
  const { flows, archive } = await readCapture(recorder.path);
  expect([lost.flows > 0, flows.length + lost.flows]).toEqual([true, next - 1]);
  expect(archive.warnings).toEqual([expect.stringContaining(`lacks ${lost.flows} flows`)]);
  expect(recorder.warnings).toHaveLength(1);
});

test('an equal body is stored once, and outlives the pruned flows that shared it', async () => {
  const script = randomBytes(500_000);
  const shared = (first) => flowsOf(20, 0, first, { response: { body: script } });
  const recorder = await testRecorder({
    destination: { folder: scratchDir() },
    limits: { captureBytes: 6 * MiB },
  });
  const others = flowsOf(100, 100_000, 101);
  for (const flows of [shared(1), others, shared(201)]) feed(recorder, flows);
  await recorder.close();
  const { flows } = await readCapture(recorder.path);
  expect(flows[0].id).toBeGreaterThan(100);
  const last = flows.filter(({ id }) => id > 200);
  expect(last.map(({ response }) => script.equals(response.body.snapshot().bytes))).toEqual(
    Array(20).fill(true),
  );
});
