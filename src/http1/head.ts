import type { Field } from '../head/headers.js';
import { type FieldBlock, parseFields, type Strictness, writeFields } from './fields.js';
import { malformed } from './wire-error.js';

export interface RequestLine {
  method: string;
  target: string;
  httpVersion: string;
}

export interface StatusLine {
  protocol: string;
  status: number;
  reason: string;
}

export interface Head<Line> extends FieldBlock {
  line: Line;
  raw: Buffer;
}

/** What differs between reading requests and reading responses. */
export interface Grammar<Line> {
  strictness: Strictness;
  /** Whether the first few bytes could begin a message, so that other protocols fail at once. */
  couldStart(start: string): boolean;
  /** Parses the first line, or throws. */
  parseLine(line: string): Line;
}

const REQUEST_LINE = /^([!#$%&'*+.^_`|~\w-]+) +([^\r ](?:[^\r]*[^\r ])?) +HTTP\/(1\.\d) *\r?$/;
const STATUS_LINE = /^(HTTP\/\d(?:\.\d)?|ICY) +([1-9]\d\d)(?:[ \t]([\s\S]*?))?\r?$/i;

export const REQUESTS: Grammar<RequestLine> = {
  strictness: 'request',
  couldStart: (start) => /^[!#$%&'*+.^_`|~\w-]+(?: |$)/.test(start),
  parseLine(line) {
    // Long runs of blanks are refused first: the pattern would take quadratic time over them.
    const [, method, target, httpVersion] =
      (line.includes(' '.repeat(64)) ? null : REQUEST_LINE.exec(line)) ?? [];
    if (!method || !target || !httpVersion) throw malformed('not an HTTP/1 request line', line);
    return { method, target, httpVersion };
  },
};

export const RESPONSES: Grammar<StatusLine> = {
  strictness: 'response',
  couldStart: (start) =>
    ['HTTP/', 'ICY '].some((name) => name.startsWith(start.slice(0, name.length).toUpperCase())),
  parseLine(line) {
    const [, protocol, status, reason = ''] = STATUS_LINE.exec(line) ?? [];
    if (!protocol) throw malformed('not an HTTP/1 status line', line);
    return { protocol, status: Number(status), reason };
  },
};

export function parseHead<Line>(
  raw: Buffer,
  grammar: Grammar<Line>,
  maxFields: number,
  earlier: readonly Field[],
): Head<Line> {
  const text = raw.toString('latin1');
  const lineEnd = text.indexOf('\n');
  const line = grammar.parseLine(text.slice(0, lineEnd));
  const { fields, notes } = parseFields(text, lineEnd + 1, grammar.strictness, maxFields, earlier);
  return { line, fields, notes, raw };
}

export function writeRequestHead(
  { method, target, httpVersion }: RequestLine,
  fields: readonly Field[],
): Buffer {
  return Buffer.from(`${method} ${target} HTTP/${httpVersion}\r\n${writeFields(fields)}`, 'latin1');
}

export function writeResponseHead(
  { protocol, status, reason }: StatusLine,
  fields: readonly Field[],
): Buffer {
  return Buffer.from(`${protocol} ${status} ${reason}\r\n${writeFields(fields)}`, 'latin1');
}
