import { Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Output } from '../../../src/cli/terminal/output.js';

const FOREVER = 60_000;

/** A stream whose reader takes nothing until `resume` is called. */
function stalled() {
  const chunks = [];
  let resume = () => {};
  const resumed = new Promise((resolve) => {
    resume = resolve;
  });
  const stream = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      resumed.then(done);
    },
  });
  return { stream, chunks, resume, output: new Output(stream) };
}

test('the lines of one turn go out in one write', async () => {
  const { output, chunks, resume } = stalled();
  resume();
  output.print(['a', 'b']);
  output.print(['c']);
  await turn();
  expect(chunks.map(String)).toEqual(['a\nb\nc\n']);
});

test('it fills up behind a stalled reader, and gives all that it took once the reader is back', async () => {
  const { output, chunks, resume } = stalled();
  const line = '😀'.repeat(50_001);
  let count = 0;
  for (; !output.full && count < 1000; count++) output.print([line]);
  expect(output.full).toBe(true);
  resume();
  expect(await output.flush(FOREVER)).toBe(true);
  expect(output.full).toBe(false);
  expect(Buffer.concat(chunks).equals(Buffer.from(`${line}\n`.repeat(count)))).toBe(true);
});

test('a flush gives up on a reader that takes nothing, also over what others wrote', async () => {
  const [ours, theirs] = [stalled(), stalled()];
  ours.output.print(['a']);
  theirs.stream.write('a');
  expect([await ours.output.flush(1), await theirs.output.flush(1)]).toEqual([false, false]);
});

test('a stream that fails is reported as closed, and is not waited for', async () => {
  const { output, resume } = stalled();
  output.print(['a']);
  resume(new Error('broken pipe'));
  await output.closed;
  output.print(['b']);
  expect(output.error.message).toBe('broken pipe');
  expect(await output.flush(FOREVER)).toBe(true);
});
