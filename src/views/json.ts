import type { Packet } from '../flow/meaning.js';
import { endOfString, indent, textLines } from './text.js';
import type { View } from './types.js';

/** The view of what a format has decoded into JSON. */
export function jsonView(name: string, json: string): View {
  return { name, syntax: 'json', lines: jsonLines(json), json: () => json };
}

/** One packet as it is, and several as an array. */
export function packetsView(name: string, packets: readonly Packet[]): View | undefined {
  const texts = packets.flatMap(({ json }) => json?.() ?? []);
  if (texts.length === 0) return undefined;
  const gist = (): string => packets.flatMap((packet) => (packet.gist ?? packet.json)?.() ?? []).join(', ');
  return { ...jsonView(name, texts.length === 1 ? texts.join() : `[${texts.join()}]`), gist };
}

/** JSON, or the start of it, without its white space. */
export function compact(text: string): string {
  return [...tokens(text)].join('');
}

export function isValidJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Indents valid JSON. Only white space changes, so big integers, key order and repeated keys stay as sent. */
export function* jsonLines(text: string): Generator<string> {
  let line = '';
  let depth = 0;
  let previous = '';
  for (const token of tokens(text)) {
    const opened = previous === '{' || previous === '[';
    const closes = token === '}' || token === ']';
    // A bracket that closes right after it opened stays on its line.
    if (opened !== closes || previous === ',') {
      yield line;
      depth += Number(opened) - Number(closes);
      line = indent(depth);
    }
    line += token === ':' ? ': ' : token;
    previous = token;
  }
  yield line;
}

/** Whether every line that is not blank is valid JSON. */
export function isValidNdjson(text: string): boolean {
  for (const line of textLines(text)) if (line.trim() !== '' && !isValidJson(line)) return false;
  return true;
}

export function* ndjsonLines(text: string): Generator<string> {
  for (const line of textLines(text)) if (line.trim() !== '') yield* jsonLines(line);
}

/** The members of a valid JSON object, or the items of an array under the key '', each as it was written. */
export function* jsonMembers(text: string): Generator<[key: string, json: string]> {
  let depth = 0;
  let key = '';
  let json = '';
  for (const token of tokens(text)) {
    if (token === '}' || token === ']') depth--;
    if (depth === 0 || (depth === 1 && token === ',')) {
      if (json !== '') yield [key, json];
      json = '';
    } else if (depth === 1 && token === ':') {
      key = JSON.parse(json);
      json = '';
    } else {
      json += token;
    }
    if (token === '{' || token === '[') depth++;
  }
}

function* tokens(text: string): Generator<string> {
  const start = /["{}[\],:]|[^\s"{}[\],:]+/g;
  for (let match = start.exec(text); match; match = start.exec(text)) {
    if (match[0] === '"') start.lastIndex = endOfString(text, start.lastIndex);
    yield text.slice(match.index, start.lastIndex);
  }
}
