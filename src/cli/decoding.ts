import { openStoredDecoding } from '../service/decoding.js';
import type { Flags } from './flags/flags.js';
import { foldersOf } from './project.js';
import { Problems, reportStrayErrors } from './terminal/problems.js';
import type { Terminal } from './terminal/terminal.js';

/** The schemas and plugins of a command that reads a file. A project's plugins are for live traffic, and stay out. */
export function decodingFor(
  flags: Flags,
  terminal: Terminal,
  changed = (): void => {},
): ReturnType<typeof openStoredDecoding> {
  const { plugins = [], json } = flags.given;
  if (plugins.length > 0) {
    if (json) terminal.reserveStdout();
    reportStrayErrors(new Problems((text) => terminal.warn(text)));
  }
  const host = { voice: terminal, api: () => import('../index.js'), changed };
  return openStoredDecoding({ proto: foldersOf(flags).proto, plugins }, host);
}
