import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseFormat } from '../../../src/cli/format/choose.js';
import { jsonLine, printable } from '../../../src/cli/format/printable.js';
import { Failure } from '../../../src/flow/failure.js';
import { field, Headers } from '../../../src/head/headers.js';
import { toWire } from '../../../src/head/wire-text.js';
import { makeMessage, openBody } from '../../support/flows.js';
import { assertProperty } from '../../support/property.js';
import { endedFlow, NOON, OBEYED, PIPE, screen } from '../support.js';

const hostile = fc.string({
  unit: fc.constantFrom(...'\0\x07\b\t\n\r\x1b\x7f\x85\x9b\u202e\u2066\u200f a"'),
  minLength: 1,
});

function flowFullOf(text) {
  const body = openBody(`${'text '.repeat(99)}${text}`);
  body.finish(new Headers([field('Trailer', toWire(text))]));
  const flow = endedFlow({
    headers: { 'Content-Type': 'application/x-www-form-urlencoded', 'Content-Encoding': text, X: text },
    body: `a=${encodeURIComponent(text)}`,
    response: { reason: text, headers: { 'Content-Type': 'text/plain' }, body },
    error: new Failure('plugin-error', text),
    notes: [text],
    editedBy: [text],
  });
  flow.request.target = toWire(`/${text}`);
  flow.request.headers.set('Edited', 'yes');
  return flow;
}

test('control characters are spelt out, and other text is left alone', () => {
  expect(printable('a\x1b[2J\r\n\x7f\x9b\u202e é東😀\\')).toBe('a\\x1b[2J\\r\\n\\x7f\\x9b\\u202e é東😀\\');
});

test('JSON reads back as it was', () => {
  assertProperty(
    fc.property(hostile, (text) => void expect(JSON.parse(jsonLine({ text }))).toEqual({ text })),
  );
});

test.each([
  [{}, PIPE],
  [{}, screen(60)],
  [{ detail: true }, PIPE],
  [{ json: true, detail: true }, PIPE],
])('no field brings a control character into the output of %j (%#)', async (flags, look) => {
  const format = await chooseFormat(flags, look);
  assertProperty(
    fc.property(hostile, fc.constantFrom('text', 'binary', 'close', 'data'), (text, type) => {
      const flow = flowFullOf(text);
      const marks = { type, action: 'edited', plugins: [text], note: text, original: Buffer.from(text) };
      const lines = [...format.flow(flow), ...format.message(makeMessage('server', text, marks), flow, NOON)];
      expect(lines.filter((line) => OBEYED.test(line))).toEqual([]);
    }),
  );
});
