import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from 'vitest';
import { briefFormat } from '../../../src/cli/format/brief.js';
import { lookOf } from '../../../src/cli/format/look.js';
import { formatDuration } from '../../../src/cli/format/units.js';
import { Failure } from '../../../src/flow/failure.js';
import { makeMessage } from '../../support/flows.js';
import { endedFlow, NOON, PIPE, screen } from '../support.js';

const lines = (members, look = PIPE) => briefFormat(look).flow(endedFlow(members));
const message = (each, look = PIPE) => briefFormat(look).message(each, endedFlow(), NOON)[0];

describe('flows', () => {
  test('line up, whatever their kind and state', () => {
    const flows = [
      { response: { body: 'x'.repeat(1500) } },
      { id: 1234, method: 'OPTIONS', response: { status: 404 }, duration: 2500 },
      { response: undefined, duration: undefined },
      { kind: 'websocket', response: { status: 101 }, duration: undefined },
      { kind: 'websocket', response: { status: 101 }, duration: 65_000, relayed: { client: 5, server: 7 } },
      {
        url: 'tls://bank.test:443',
        response: undefined,
        passthrough: true,
        relayed: { client: 1024, server: 1024 },
      },
      { mocked: true, editedBy: ['flags'], duration: 0.42 },
      { mocked: true, editedBy: ['a', 'b'] },
      { editedBy: ['a', 'b'], notes: ['a folded field'] },
    ];
    expect(flows.flatMap((each) => lines(each))).toEqual([
      '12:00:00    1 GET     200  1.5 KiB  12 ms https://example.test/',
      '12:00:00 1234 OPTIONS 404      0 B  2.5 s https://example.test/',
      '12:00:00    1 GET     ...            open https://example.test/',
      '12:00:00    1 GET     101            open https://example.test/ [websocket]',
      '12:01:05    1 GET     101     12 B  1m05s https://example.test/ [websocket closed]',
      '12:00:00    1 CONNECT   -    2 KiB  12 ms tls://bank.test:443 [passthrough]',
      '12:00:00    1 GET     200      0 B 0.4 ms https://example.test/ [mocked by flags]',
      '12:00:00    1 GET     200      0 B  12 ms https://example.test/ [mocked] [edited by a, b]',
      '12:00:00    1 GET     200      0 B  12 ms https://example.test/ [edited by a, b] [a folded field]',
    ]);
  });

  test("that failed have the failure's message and hint underneath", () => {
    const error = new Failure('connection-refused', 'example.test refused.');
    expect(lines({ response: undefined, error })).toEqual([
      '12:00:00    1 GET     ERR           12 ms https://example.test/',
      '              example.test refused. (connection-refused; blame: origin)',
      `              ${error.hint}`,
    ]);
  });

  test('are never cut in a pipe', () => {
    const url = `https://example.test/${'a'.repeat(5000)}`;
    expect(lines({ url })[0].endsWith(url)).toBe(true);
  });

  test.each([
    [`https://example.test/search?q=${'a'.repeat(99)}`, 'example.test/search?q=aaaaaaaaaaaaaaa…'],
    [`https://example.test/${'dir/'.repeat(20)}app.js?v=1`, 'example.test/dir/dir/dir/dir/d…/app.js'],
    [`https://example.test/?${'東'.repeat(30)}`, `example.test/?${'東'.repeat(11)}…`],
  ])('keep what tells most of a URL on a narrow terminal: %#', (url, shown) => {
    expect(lines({ url }, screen(80))).toEqual([`12:00:00    1 GET     200      0 B  12 ms ${shown}`]);
  });

  test('wrap marks and failures on a narrow terminal, and lose no word of them', () => {
    const error = new Failure('origin-cert-incomplete-chain', 'The chain lacks a certificate.');
    const all = lines({ error, editedBy: ['a-plugin-with-a-long-name'] }, screen(80));
    expect(all.filter((line) => line.length > 80)).toEqual([]);
    expect(all[1].trim()).toBe('[edited by a-plugin-with-a-long-name]');
    expect(all.map((line) => line.trim()).join(' ')).toContain(error.hint);
  });
});

describe('messages', () => {
  test('show direction, size, type, what plugins did, and a preview', () => {
    const messages = [
      makeMessage('client', 'two\nlines'),
      makeMessage('server', Buffer.of(0, 255)),
      makeMessage('client', 'new', { action: 'edited', plugins: ['chat'] }),
      makeMessage('server', 'noise', { action: 'dropped', plugins: ['chat'] }),
      makeMessage('server', 'pong', { action: 'injected' }),
      makeMessage('server', '', { size: 2048, note: 'too large' }),
      makeMessage('client', '', { type: 'ping' }),
    ];
    expect(messages.map((each) => message(each))).toEqual([
      '12:00:00    1 → server         9 B   text two\\nlines',
      '12:00:00    1 ← server         2 B binary 00 ff',
      '12:00:00    1 → server         3 B   text [edited by chat] new',
      '12:00:00    1 ← server         5 B   text [dropped by chat] noise',
      '12:00:00    1 ← server         4 B   text [injected] pong',
      '12:00:00    1 ← server       2 KiB   text [too large]',
      '12:00:00    1 → server         0 B   ping',
    ]);
  });

  test('have a preview that ends with the terminal, or after 512 bytes', () => {
    expect(message(makeMessage('client', 'a'.repeat(200)), screen(80))).toMatch(/^.{79}…$/);
    expect(message(makeMessage('client', '東'.repeat(9999)))).toMatch(/ 東{170}…$/);
  });
});

describe('colour', () => {
  test('is added on a terminal, and changes no text', () => {
    const [line] = lines({}, lookOf({ isTTY: true, columns: 200 }, {}));
    expect(line).toContain('\x1b[32m200');
    expect([stripVTControlCharacters(line)]).toEqual(lines({}));
  });

  test.each([
    [{}, { FORCE_COLOR: '1' }],
    [{ isTTY: true }, { NO_COLOR: '1', FORCE_COLOR: '1' }],
    [{ isTTY: true }, { TERM: 'dumb' }],
  ])('is left out for %j with %j', (stream, env) => {
    expect(lines({}, lookOf(stream, env))).toEqual(lines({}));
  });
});

test('a duration fits its column at every boundary', () => {
  const durations = [0, 9.96, 999.6, 59_960, 3_599_900, 360_000_000];
  expect(durations.map(formatDuration)).toEqual(['0.0 ms', '10 ms', '1.0 s', '1m00s', '1h00m', '4d04h']);
});
