// Reads the files that users write: plugins, what they import, and the project file.

import { readFileSync } from 'node:fs';
import { messageOf, SetupError } from '../errors.js';
import { encodingOf } from './text.js';

/** Both count from 1, as editors do. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

/** A fault in one file, told in one line: `path:line:column: problem`. */
export class SourceError extends SetupError {
  constructor(path: string, position: Position | undefined, problem: string) {
    const place = position ? `${path}:${position.line}:${position.column}` : path;
    super(`${place}: ${problem}`.replace(/\s*[\r\n]\s*/g, ' ').trim());
  }
}

/** Reads UTF-8 or UTF-16. A code page is refused, since a wrong guess would change what the code does. */
export function readSource(path: string): string {
  return decodeSource(readBytes(path), path);
}

/** As `readSource`, for the bytes of the file at `path`. */
export function decodeSource(bytes: Buffer, path: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.slice(0, 2).includes('\0')) {
    throw new SourceError(path, { line: 1, column: 1 }, 'This file is not UTF-8 text. Save it as UTF-8.');
  }
  if (decodes(bytes, encoding, true)) return text;
  const valid = shortest(bytes.length, (end) => !decodes(bytes.subarray(0, end), encoding, false)) - 1;
  const before = new TextDecoder(encoding).decode(bytes.subarray(0, valid), { stream: true });
  const problem = `This character is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
  throw new SourceError(path, positionAfter(before), problem);
}

export function isJson(path: string): boolean {
  return /\.json$/i.test(path);
}

export function readJson(path: string): unknown {
  const text = readSource(path);
  const problem = jsonProblem(text);
  if (problem === undefined) return JSON.parse(text);
  // V8 gives no offset for an unexpected token, but complains of it as soon as the text reaches it.
  const offset = isTokenProblem(problem)
    ? shortest(text.length, (end) => isTokenProblem(jsonProblem(text.slice(0, end)))) - 1
    : Number(/ at position (\d+)/.exec(problem)?.[1] ?? text.length);
  const reason = problem.replace(/( in JSON)? at position \d+.*|, (\.\.\.)?".*/s, '');
  throw new SourceError(path, positionAfter(text.slice(0, offset)), `Invalid JSON: ${reason}`);
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** Words a failure of the file system. */
export function unreadable(path: string, error: unknown): SourceError {
  const code = error instanceof Error && 'code' in error ? error.code : error;
  if (code === 'ENOENT' || code === 'ENOTDIR') return new SourceError(path, undefined, 'No such file.');
  const reason = code === 'EACCES' || code === 'EPERM' ? 'permission denied' : String(code);
  return new SourceError(path, undefined, `Cannot read this file: ${reason}.`);
}

function decodes(bytes: Buffer, encoding: string, complete: boolean): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: !complete });
    return true;
  } catch {
    return false;
  }
}

function jsonProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function isTokenProblem(problem: string | undefined): boolean {
  return problem?.startsWith('Unexpected token') ?? false;
}

/** The length of the shortest prefix that fails, or the whole length if none does. */
function shortest(length: number, fails: (end: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (fails(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function positionAfter(text: string): Position {
  const lines = text.split(/\r\n?|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}
