import { type Field, field, isToken } from '../head/headers.js';
import { malformed, WireError } from './wire-error.js';

/** Requests are read strictly where two parties could disagree on their end; responses as browsers read them. */
export type Strictness = 'request' | 'response';

export interface FieldBlock {
  fields: Field[];
  /** What was odd but tolerated. */
  notes: string[];
}

const FRAMING_FIELD = /^[ \t]*(?:content-length|transfer-encoding)[ \t]*:/i;
const BLANK_IN_NAME = /[\0- \x7f]/;

/**
 * Parses the lines of `text` from `start` up to the empty one, which it must hold. `earlier` are the
 * fields of the connection's last head, most of which come again and need no second parsing.
 */
export function parseFields(
  text: string,
  start: number,
  strictness: Strictness,
  limit: number,
  earlier: readonly Field[] = [],
): FieldBlock {
  const block: FieldBlock = { fields: [], notes: [] };
  const endsInCr = start === 0 ? undefined : text[start - 2] === '\r';
  for (let at = start, count = 0; ; count++) {
    const newline = text.indexOf('\n', at);
    const cr = newline > at && text[newline - 1] === '\r';
    const line = text.slice(at, cr ? newline - 1 : newline);
    if (!cr) note(block, 'a line ends in a bare LF');
    if (strictness === 'request' && cr !== (endsInCr ?? true)) refuseMixedEndings(text);
    if (line === '') return block;
    if (count >= limit) throw new WireError('too-large', `more than ${limit} header fields`);
    const known = earlier[count];
    if (known?.line === line) block.fields.push(known);
    else addLine(block, line, strictness);
    at = newline + 1;
  }
}

function refuseMixedEndings(text: string): void {
  const line = text.split('\n').find((each) => FRAMING_FIELD.test(each));
  if (line) throw malformed('a head that frames a body mixes CRLF and bare LF', line);
}

function addLine(block: FieldBlock, line: string, strictness: Strictness): void {
  if (strictness === 'request' && line.includes('\r')) throw malformed('a bare CR in a header field', line);
  if (line[0] === ' ' || line[0] === '\t') {
    addFold(block, line, strictness);
    return;
  }
  const colon = line.indexOf(':');
  const name = colon < 0 ? line : line.slice(0, colon);
  const value = colon < 0 ? '' : trimBlanks(line, colon + 1);
  if (colon > 0 && !BLANK_IN_NAME.test(name)) {
    block.fields.push(field(name, value, line));
    return;
  }
  const oddity = describeOddName(name, colon);
  if (strictness === 'request') throw malformed(oddity, line);
  note(block, oddity);
  block.fields.push(field(trimBlanks(name, 0), value, line));
}

function describeOddName(name: string, colon: number): string {
  if (colon < 0) return 'a header line has no colon';
  return /[ \t]$/.test(name) ? 'a space before the colon of a header field' : 'an invalid header name';
}

/** RFC 9112 §5.2: a line that starts with a blank continues the field before it. */
function addFold(block: FieldBlock, line: string, strictness: Strictness): void {
  const last = block.fields.pop();
  if (
    strictness === 'request' &&
    (!last || FRAMING_FIELD.test(`${last.name}:`) || FRAMING_FIELD.test(line))
  ) {
    throw malformed('a folded line that could be read in two ways', line);
  }
  note(block, 'a header field is folded');
  const more = trimBlanks(line, 0);
  if (!last) block.fields.push(field('', more, line));
  else block.fields.push(field(last.name, trimBlanks(`${last.value} ${more}`, 0), `${last.line}\r\n${line}`));
}

function note(block: FieldBlock, text: string): void {
  if (!block.notes.includes(text)) block.notes.push(text);
}

/** Unlike `trim`, this leaves byte 0xA0, which is part of many UTF-8 characters. */
function trimBlanks(text: string, from: number): string {
  let start = from;
  let end = text.length;
  while (start < end && (text[start] === ' ' || text[start] === '\t')) start++;
  while (end > start && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--;
  return text.slice(start, end);
}

/** Writes fields and the empty line after them. Those that came over HTTP/1 keep their spacing. */
export function writeFields(fields: readonly Field[]): string {
  let text = '';
  for (const each of fields) {
    const { name, value, line } = each;
    // RFC 9110 §5.5 has such bytes replaced with spaces. A name that is no token is beyond mending.
    if (!splitsHead(each)) text += `${line ?? `${name}: ${value}`}\r\n`;
    else if (isToken(name)) text += `${name}: ${value.replace(/[\r\n\0]/g, ' ')}\r\n`;
  }
  return `${text}\r\n`;
}

/** True of a field from HTTP/2 that cannot be written as one line. */
export function splitsHead({ name, value, oddity }: Field): boolean {
  return (oddity !== undefined || name[0] === ':') && (!isToken(name) || /[\r\n\0]/.test(value));
}

/** The offset just past the first empty line that follows a line break at or after `from`, or -1. */
export function findBlankLine(bytes: Buffer, from: number): number {
  for (let at = bytes.indexOf(0x0a, from); at >= 0; at = bytes.indexOf(0x0a, at + 1)) {
    if (bytes[at + 1] === 0x0a) return at + 2;
    if (bytes[at + 1] === 0x0d && bytes[at + 2] === 0x0a) return at + 3;
  }
  return -1;
}
