import { Writable } from 'node:stream';
import { UsageError } from '../../base/errors.js';
import { envLine, usersShell } from '../../launch/run/shells.js';
import type { Target } from '../../mcp/link.js';
import { serveMcp } from '../../mcp/server.js';
import { chooseInstance, runningInstances } from '../../service/instances.js';
import { confdirOf } from '../../service/settings/folders.js';
import { type Flags, FREE_PORT } from '../flags/flags.js';
import { foldersOf, openProject } from '../project.js';
import { Running } from '../running.js';
import { stopSignal } from '../runtime/signals.js';
import { announce } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

export interface McpFlags {
  readOnly?: boolean;
  keepSecrets?: boolean;
}

/** Serves one agent, until it closes standard input or a signal comes. */
export async function mcp(
  { readOnly = false, keepSecrets = false }: McpFlags,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const { port, web } = flags.given;
  if (web === false) throw new UsageError('mcp needs the inspector. Leave out --no-web.');
  // Taken before all other writes to standard output are turned away from it.
  const write = process.stdout.write.bind(process.stdout);
  const output = new Writable({ write: (chunk, _encoding, done) => write(chunk, done) });
  terminal.giveUpStdout();
  const folders = foldersOf(flags);
  let own: Running | undefined;

  const start = async (): Promise<Pick<Target, 'url' | 'caPath' | 'web'>> => {
    // The agent's host keeps standard error in a log, where traffic has no place.
    const quiet = { ...flags, given: { ...flags.given, quiet: true, web: true } };
    await own?.stop();
    own = new Running(await openProject(quiet, terminal, FREE_PORT), quiet, terminal);
    const facts = await own.start({ forCommand: true });
    announce(facts, terminal);
    return { ...facts.proxy, web: facts.web ?? '' };
  };
  const find = async (): Promise<Target> => {
    const all = await runningInstances(confdirOf(folders));
    const usable = all.filter((each) => each.web && (!port || new URL(each.url).port === String(port)));
    const { chosen, remark } = chooseInstance(usable, undefined);
    if (remark) terminal.warn(remark);
    const { url, caPath, web = '' } = chosen ?? (await start());
    const shellLine = envLine(usersShell(process.env, process.platform), new URL(url).port, folders.confdir);
    return { url, caPath, web, shellLine, isOwn: !chosen };
  };
  try {
    await serveMcp({ readOnly, keepSecrets, input: process.stdin, output, find, stopped: stopSignal() });
  } finally {
    await own?.stop();
  }
}
