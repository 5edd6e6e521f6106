import { spawnSync } from 'node:child_process';
import { codeOf } from '../../base/errors.js';
import type { Step } from './step.js';

export function isNeeded({ onlyIf }: Step): boolean {
  if (!onlyIf) return true;
  const [program = '', ...args] = onlyIf.command;
  const { status, stdout, error } = spawnSync(program, args, { encoding: 'utf8' });
  // If the store cannot be asked, the step itself will say why.
  return error !== undefined || (status === 0 && stdout.includes(onlyIf.prints ?? ''));
}

/** Runs its commands on the user's terminal, where they may ask for a password. Gives why one failed. */
export function apply({ commands }: Step): string | undefined {
  for (const [program = '', ...args] of commands) {
    const { status, signal, error } = spawnSync(program, args, { stdio: 'inherit' });
    if (error) return codeOf(error) === 'ENOENT' ? `${program} is not on PATH` : error.message;
    if (status !== 0) return `${program} ended with ${signal ?? `code ${status}`}`;
  }
  return undefined;
}

/** As it would be typed. */
export function commandLine(command: readonly string[], platform: NodeJS.Platform): string {
  if (platform === 'win32')
    return command.map((word) => (/^[\w.:\\-]+$/.test(word) ? word : `"${word}"`)).join(' ');
  return command
    .map((word) => (/^[\w./:,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(' ');
}
