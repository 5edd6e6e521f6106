// A flow's HTTP/2 stream as labelled lines, for the terminal and the inspector alike.
import type { Http2Facts } from '../flow/http2-facts.js';
import type { Fact } from './tls.js';

const SETTING_NAMES: Readonly<Record<string, string>> = {
  1: 'HEADER_TABLE_SIZE',
  2: 'ENABLE_PUSH',
  3: 'MAX_CONCURRENT_STREAMS',
  4: 'INITIAL_WINDOW_SIZE',
  5: 'MAX_FRAME_SIZE',
  6: 'MAX_HEADER_LIST_SIZE',
  8: 'ENABLE_CONNECT_PROTOCOL',
  9: 'NO_RFC7540_PRIORITIES',
};

/** In their order. One that has no name goes by its id. */
export function namedSettings({ settings }: Http2Facts): Record<string, number> {
  const pairs = Array.from(settings.matchAll(/(\d+):(\d+)/g), ([, id = '', value]) => [
    SETTING_NAMES[id] ?? `0x${Number(id).toString(16)}`,
    Number(value),
  ]);
  return Object.fromEntries(pairs);
}

export function http2Facts(end: Http2Facts | undefined): Fact[] {
  if (!end) return [];
  const settings = Object.entries(namedSettings(end)).map((setting) => setting.join(' '));
  const facts: Fact[] = [
    ['Stream', String(end.stream)],
    ['Settings', settings.join(', ') || 'none sent'],
    ['Sent reset', end.reset ?? ''],
    ['Sent GOAWAY', end.goaway ?? ''],
  ];
  return facts.filter(([, text]) => text !== '');
}
