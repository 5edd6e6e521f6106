import { link, writeFile } from 'node:fs/promises';
import { afterEach, expect, it, vi } from 'vitest';
import { openCa } from '../../../src/pki/ca/ca.js';
import { scratchDir } from '../../support/scratch.js';
import { filesOf, refusal } from '../support.js';

// Lets a test hold a run before any one of its file operations. Held for good, it is as if killed.
const gate = vi.hoisted(() => ({ before: undefined }));
vi.mock('node:fs/promises', async (original) => {
  const { constants, default: _, ...operations } = await original();
  const gated = ([name, operation]) => [
    name,
    vi.fn(async (...args) => {
      await gate.before?.();
      return operation(...args);
    }),
  ];
  return { constants, ...Object.fromEntries(Object.entries(operations).map(gated)) };
});

afterEach(() => {
  gate.before = undefined;
  vi.resetAllMocks();
});

/** Starts a first run and stops it before its file operation number `step`, if it has that many. */
async function heldRun(dir, step) {
  let calls = 0;
  const held = new Promise((announce) => {
    gate.before = () => (calls++ === step ? new Promise(announce) : undefined);
  });
  const run = openCa(dir);
  const resume = await Promise.race([held, run.then(() => undefined)]);
  return { run, resume };
}

it('ends with one CA, wherever the first run is killed or overtaken by a second', async () => {
  const seen = new Set();
  for (let step = 0; ; step++) {
    const dir = scratchDir();
    const first = await heldRun(dir, step);
    if (!first.resume) break;
    const before = filesOf(dir);
    seen.add(
      Object.keys(before)
        .filter((name) => name.startsWith('ca.'))
        .join(),
    );

    const second = await openCa(dir);
    if (before['ca.key']) expect(filesOf(dir)['ca.key']).toBe(before['ca.key']);

    first.resume();
    expect((await first.run).certificate.toString()).toBe(second.certificate.toString());
    expect(Object.keys(filesOf(dir)).sort()).toEqual(['ca.key', 'ca.pem']);
  }
  expect([...seen]).toEqual(['', 'ca.key']);
});

it('makes a CA where the file system has no hard links', async () => {
  link.mockRejectedValue(Object.assign(new Error('no links'), { code: 'EPERM' }));
  const dir = scratchDir();
  const ca = await openCa(dir);
  expect(link).toHaveBeenCalled();
  expect(filesOf(dir)).toEqual({ 'ca.pem': ca.certificate.toString(), 'ca.key': expect.any(String) });
});

it('leaves nothing behind when the disk fills up', async () => {
  const full = Object.assign(new Error('no space'), { code: 'ENOSPC' });
  const actual = await vi.importActual('node:fs/promises');
  writeFile.mockImplementationOnce(actual.writeFile).mockRejectedValueOnce(full);
  const dir = scratchDir();
  expect(await refusal(() => openCa(dir))).toMatch(`${dir}: no space`);
  expect(filesOf(dir)).toEqual({});
});
