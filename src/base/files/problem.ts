import { getSystemErrorMap } from 'node:util';
import { codeOf } from '../errors.js';

/** Why a file operation failed, in the system's words and without the call and path that Node adds. */
export function fileProblem(error: unknown): string {
  if (codeOf(error) === 'EISDIR') return 'it is a folder';
  if (!(error instanceof Error)) return String(error);
  return ('errno' in error && getSystemErrorMap().get(Number(error.errno))?.[1]) || error.message;
}
