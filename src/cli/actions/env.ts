import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { applied, changesFor, undoable, undoing } from '../../launch/run/environment.js';
import type { Variables } from '../../launch/run/runtimes.js';
import { SHELLS, type ShellName, scriptFor, usersShell } from '../../launch/run/shells.js';
import { BUNDLE_VARIABLES } from '../../pki/system-roots.js';
import { chooseInstance, runningInstances } from '../../service/instances.js';
import { confdirOf } from '../../service/settings/folders.js';
import type { Flags } from '../flags/flags.js';
import { foldersOf } from '../project.js';
import type { Terminal } from '../terminal/terminal.js';

export interface EnvFlags {
  shell?: ShellName;
  unset?: boolean;
}

/** The variables whose files are copied into ours. */
const COPIED = [...BUNDLE_VARIABLES, 'NODE_EXTRA_CA_CERTS', 'DENO_CERT', 'WGETRC', 'CURL_HOME'];

export async function printEnvironment(own: EnvFlags, flags: Flags, terminal: Terminal): Promise<void> {
  const { shell = usersShell(process.env, process.platform), unset } = own;
  // A shell that was pointed at a proxy before starts again from what it had then.
  const undo = undoing(process.env);
  const changes = unset ? {} : await pointing(applied(process.env, undo), flags, terminal);
  if (unset && Object.keys(undo).length === 0) terminal.warn('midwire env is not in force in this shell.');
  terminal.print(scriptFor(shell, { ...undo, ...changes }));
  if (process.stdout.isTTY)
    terminal.aside([`To apply it: ${SHELLS[shell].evaluate(unset ? 'midwire env --unset' : 'midwire env')}`]);
}

async function pointing(env: Variables, flags: Flags, terminal: Terminal): Promise<Variables> {
  const confdir = confdirOf(foldersOf(flags));
  const proxies = (await runningInstances(confdir)).filter(({ reverse }) => !reverse);
  const { chosen, remark } = chooseInstance(proxies, flags.given.port);
  if (!chosen) throw new SetupError(`No midwire is running with the confdir ${confdir}. Start one first.`);
  if (remark) terminal.warn(remark);
  // The files outlive the proxy, as the shell does. Shells with the same settings share them.
  const settings = JSON.stringify([chosen.url, chosen.caPath, COPIED.map((name) => env[name])]);
  const folder = join(confdir, 'env', createHash('sha256').update(settings).digest('hex').slice(0, 12));
  return undoable(env, changesFor(env, chosen, folder));
}
