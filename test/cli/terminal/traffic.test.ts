import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Traffic } from '../../../src/cli/terminal/traffic.js';
import { compileFilter } from '../../../src/filter/filter.js';
import { makeFlow, makeMessage, makeResponse } from '../../support/flows.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function watch({ filter, detail, showsOpen = true } = {}) {
  const lines = [];
  const format = {
    showsOpen,
    flow: (flow) => [flow.ended ? 'end' : 'open'],
    message: (message) => [String(message.data)],
  };
  const sink = { print: (make) => lines.push(...make()), report: (text) => lines.push(text) };
  const traffic = new Traffic(format, { detail, filter: filter && compileFilter(filter) }, sink);
  const begin = (members) => {
    const flow = makeFlow(members);
    traffic.onStart(flow);
    if (flow.response || flow.kind === 'tcp') traffic.onOpen(flow);
    return flow;
  };
  const end = (flow) => {
    flow.end();
    traffic.onEnd(flow);
  };
  return { traffic, format, lines, begin, end };
}

const SOCKET = { kind: 'websocket', response: { status: 101 } };
const TUNNEL = { url: 'tcp://mail.test:25' };

test('a quick flow is shown once, at its end', () => {
  const { lines, begin, end } = watch();
  end(begin({ response: {} }));
  vi.advanceTimersByTime(10_000);
  expect(lines).toEqual(['end']);
});

test.each([
  SOCKET,
  TUNNEL,
  { response: { headers: { 'Content-Type': 'text/event-stream; charset=utf-8' } } },
])('a lasting flow is shown at once, and again at its end: %j', (members) => {
  const { lines, begin, end } = watch();
  const flow = begin(members);
  expect(lines).toEqual(['open']);
  vi.advanceTimersByTime(10_000);
  end(flow);
  expect(lines).toEqual(['open', 'end']);
});

test('slow flows are shown after two seconds, once each, by one timer', () => {
  const { lines, begin } = watch();
  for (let count = 0; count < 3; count++) begin();
  expect(vi.getTimerCount()).toBe(1);
  vi.advanceTimersByTime(1900);
  expect(lines).toEqual([]);
  vi.advanceTimersByTime(10_000);
  expect(lines).toEqual(['open', 'open', 'open']);
});

test('a slow flow that matches only once its response is in is shown then', () => {
  const { traffic, lines, begin } = watch({ filter: '~c 200' });
  const flow = begin();
  vi.advanceTimersByTime(3000);
  expect(lines).toEqual([]);
  flow.response = makeResponse();
  traffic.onOpen(flow);
  expect(lines).toEqual(['open']);
});

test('a filter hides the opening, the messages and the end alike', () => {
  const { traffic, lines, begin, end } = watch({ filter: '~d other' });
  const flow = begin(SOCKET);
  traffic.onMessage(makeMessage('client', 'hi'), flow);
  vi.advanceTimersByTime(3000);
  end(flow);
  expect(lines).toEqual([]);
});

test.each([
  [true, ['open', 'a needle', 'end']],
  [false, ['a needle', 'end']],
])('a body filter picks messages, and their flow comes with them (showsOpen: %s)', (showsOpen, expected) => {
  const { traffic, lines, begin, end } = watch({ filter: '~b needle', showsOpen });
  const flow = begin(SOCKET);
  for (const text of ['hay', 'a needle', 'hay']) traffic.onMessage(makeMessage('client', text), flow);
  end(flow);
  expect(lines).toEqual(expected);
});

test.each([
  [{}, ['open']],
  [{ filter: '~b EHLO' }, ['open']],
  [{ detail: true }, ['open', 'EHLO']],
])('the chunks of a raw tunnel are searched always, and printed only in detail: %j', (flags, expected) => {
  const { traffic, lines, begin } = watch(flags);
  traffic.onMessage(makeMessage('client', 'EHLO', { type: 'data' }), begin(TUNNEL));
  expect(lines).toEqual(expected);
});

test('bodies are kept only for detail, or for a filter that reads them', () => {
  const flags = [{}, { filter: '~d a' }, { filter: '~bs a' }, { detail: true }];
  expect(flags.map((each) => watch(each).traffic.wantsBodies)).toEqual([false, false, true, true]);
});

test('a flow that cannot be shown is reported, and nothing is thrown at the proxy', () => {
  const { format, lines, begin, end } = watch();
  format.flow = () => {
    throw new RangeError('Invalid string length');
  };
  end(begin());
  expect(lines).toEqual(['Flow 1 cannot be shown: Invalid string length']);
});
