// RFC 2046, section 5.1. Bare LF is taken for CRLF, as servers do.
import { formatSize } from '../base/limits.js';
import { fromWire } from '../head/wire-text.js';
import { textLines } from './text.js';
import type { View } from './types.js';

const BOUNDARY = /;\s*boundary\s*=\s*(?:"([^"]{1,200})"|([^\s;"]{1,200}))/i;
const [LF, CR] = [0x0a, 0x0d];

type ViewOfPart = (bytes: Buffer, contentType: string | undefined) => View;

interface Part {
  readonly whole: Buffer;
  readonly fields: readonly string[];
  readonly content: Buffer;
  readonly contentType: string | undefined;
  readonly isFile: boolean;
}

interface Sections {
  readonly preamble: Buffer;
  readonly parts: readonly Buffer[];
  /** Missing if the closing boundary is. */
  readonly epilogue: Buffer | undefined;
}

/** The view of a multipart body, if its boundary is found in it. */
export function multipartView(bytes: Buffer, contentType: string, viewOf: ViewOfPart): View | undefined {
  const sections = sectionsOf(bytes, contentType);
  if (!sections) return undefined;
  const note = sections.epilogue ? undefined : 'the closing boundary is missing';
  return { name: 'multipart', syntax: 'text', lines: sectionLines(sections, viewOf), note };
}

/** The parts of a multipart body, each a view of its bytes. */
export function partsOf(bytes: Buffer, contentType: string): Part[] | undefined {
  return sectionsOf(bytes, contentType)?.parts.map(readPart);
}

function sectionsOf(bytes: Buffer, contentType: string): Sections | undefined {
  const [, quoted, bare] = BOUNDARY.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  return boundary === undefined ? undefined : split(bytes, Buffer.from(`--${boundary}`));
}

function readPart(whole: Buffer): Part {
  const end = endOfHead(whole);
  const fields = [...textLines(whole.toString('latin1', 0, end))].filter(Boolean).map(fromWire);
  const contentType = fields.find((field) => /^content-type:/i.test(field))?.replace(/^[^:]+:\s*/, '');
  const isFile = fields.some((field) => /^content-disposition:.*;\s*filename/i.test(field));
  return { whole, fields, content: whole.subarray(end), contentType, isFile };
}

function split(bytes: Buffer, delimiter: Buffer): Sections | undefined {
  const pieces: Buffer[] = [];
  let start = 0;
  let closed = false;
  for (
    let at = bytes.indexOf(delimiter);
    at >= 0 && !closed;
    at = bytes.indexOf(delimiter, at + delimiter.length)
  ) {
    if (at > 0 && bytes[at - 1] !== LF) continue;
    const after = at + delimiter.length;
    const ending = /^(?:--|[ \t]*\r?\n)/.exec(bytes.toString('latin1', after, after + 80))?.[0];
    if (ending === undefined) continue;
    pieces.push(bytes.subarray(start, Math.max(start, at - (bytes[at - 2] === CR ? 2 : 1))));
    start = after + ending.length;
    closed = ending === '--';
  }
  const [preamble, ...parts] = pieces;
  const rest = bytes.subarray(start);
  return (
    preamble && { preamble, parts: closed ? parts : [...parts, rest], epilogue: closed ? rest : undefined }
  );
}

function* sectionLines({ preamble, parts, epilogue }: Sections, viewOf: ViewOfPart): Generator<string> {
  yield* asideLines('before the first part', preamble, viewOf);
  for (const [index, part] of parts.entries()) {
    yield `--- part ${index + 1} of ${parts.length}`;
    const { fields, content, contentType } = readPart(part);
    yield* fields;
    yield* contentLines(content, contentType, viewOf);
  }
  if (epilogue) yield* asideLines('after the last part', epilogue, viewOf);
}

/** Past the blank line, or at the first line that is no field. */
function endOfHead(part: Buffer): number {
  for (let at = 0; at < part.length; ) {
    const next = part.indexOf(LF, at) + 1 || part.length;
    const line = part.toString('latin1', at, Math.min(next, at + 200));
    if (/^\r?\n/.test(line)) return next;
    if (!/^[\w-]+:/.test(line) && !(at > 0 && /^[ \t]/.test(line))) return at;
    at = next;
  }
  return part.length;
}

function* asideLines(title: string, bytes: Buffer, viewOf: ViewOfPart): Generator<string> {
  if (bytes.every((byte) => byte === CR || byte === LF)) return;
  yield `--- ${title}`;
  yield* contentLines(bytes, undefined, viewOf);
}

/** Content is indented, so that none of it passes for the start of a part. Of a binary file, one row is enough. */
function* contentLines(bytes: Buffer, type: string | undefined, viewOf: ViewOfPart): Generator<string> {
  const { name, lines, note } = viewOf(bytes, type);
  yield `(${name}, ${formatSize(bytes.length)}${note ? `; ${note}` : ''})`;
  for (const line of lines) {
    if (name === 'binary') return yield `  ${line}${bytes.length > 16 ? ' …' : ''}`;
    yield `  ${line}`;
  }
}
