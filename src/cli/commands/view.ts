import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../../base/errors.js';
import { capturesDirOf } from '../../service/settings/folders.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import { jsonLine, printable } from '../format/printable.js';
import { foldersOf } from '../project.js';
import { stopSignal } from '../runtime/signals.js';
import type { Terminal } from '../terminal/terminal.js';

const POLL_MS = 500;

/** `midwire view FILE` */
export function addViewCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('view')
    .description('open a capture or a HAR in the inspector')
    .argument('<file>', "a capture, a HAR, or 'last' for the newest capture")
    .option('--json', 'print the address as JSON');
  addFlags(command, ['webPort', 'proto', 'plugins']).action(async (file: string) => {
    const flags = flagsOf(command);
    const stopped = stopSignal();
    const [{ recordedPath }, { startInspector }, { decodingFor }] = await Promise.all([
      import('../../service/recordings.js'),
      import('../web.js'),
      import('../decoding.js'),
    ]);
    const path = resolve(recordedPath(file, foldersOf(flags)));
    let changed = (): void => {};
    const decoding = await decodingFor(flags, terminal, () => changed());
    const inspector = await startInspector(flags.given, {
      source: { path, recording: false, captures: capturesDirOf(foldersOf(flags)) },
      decoding,
      info: () => ({ file: path }),
    });
    try {
      const problem = await Promise.race([inspector.check(), stopped]);
      if (problem) throw new SetupError(problem);
      const line = `${printable(path)} is open at ${terminal.look.paint.bold.cyan(inspector.url)}`;
      terminal.print([
        flags.given.json ? jsonLine({ type: 'listening', web: inspector.url, capture: path }) : line,
      ]);
      changed = () => inspector.changed();
      watchLog(path, changed);
      await stopped;
    } finally {
      await inspector.close();
      await decoding.close();
    }
  });
}

/** Another midwire may be writing the capture, which shows in its log. */
function watchLog(path: string, onChange: () => void): void {
  let seen: number | undefined;
  setInterval(() => {
    const changedAt = statSync(`${path}-wal`, { throwIfNoEntry: false })?.mtimeMs;
    if (changedAt !== seen) onChange();
    seen = changedAt;
  }, POLL_MS).unref();
}
