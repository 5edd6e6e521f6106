import { existsSync, readFileSync } from 'node:fs';
import { SetupError, UsageError } from '../../base/errors.js';
import { thisMachine } from '../../launch/machine.js';
import { apply, commandLine, isNeeded } from '../../launch/trust/apply.js';
import { planTrust } from '../../launch/trust/plan.js';
import type { Action, Certificate, Step } from '../../launch/trust/step.js';
import { openCa } from '../../pki/ca/ca.js';
import { caPathsIn } from '../../pki/ca/files.js';
import { nameOf } from '../../pki/ca/name.js';
import { readCertificates } from '../../pki/x509/read.js';
import { caDirOf, type Folders } from '../../service/settings/folders.js';
import { printable } from '../format/printable.js';
import { confirm } from '../terminal/confirm.js';
import type { Terminal } from '../terminal/terminal.js';

export interface TrustFlags extends Folders {
  dryRun?: boolean;
  yes?: boolean;
}

/** Shows what it takes to install or uninstall the CA, asks, and does it. */
export async function changeTrust(action: Action, flags: TrustFlags, terminal: Terminal): Promise<void> {
  const say = (...lines: string[]): void => terminal.print(lines.map(printable));
  const dir = caDirOf(flags);
  const path = caPathsIn(dir).cert;
  const mayRun = !flags.dryRun && (flags.yes || process.stdin.isTTY);
  // Only the certificate is read for removal, which must also work once the CA has expired.
  if (action === 'install' && mayRun) await openCa(dir);
  if (action === 'uninstall' && !existsSync(path))
    return say(`There is no CA in ${dir}, so nothing to remove.`);
  const certificate = certificateAt(path);
  const plan = planTrust(action, certificate, thisMachine());
  const steps = plan.steps.filter(isNeeded);
  say(...certificate.about, ...steps.flatMap(stepLines), ...plan.gaps.flatMap((gap) => ['', gap]), '');
  if (steps.length === 0 && action === 'install') throw new SetupError('Found no store to install it in.');
  if (steps.length === 0) return say('No store that was checked holds it, so there is nothing to remove.');
  if (flags.dryRun) return say('This was a dry run: nothing was changed.');
  if (!mayRun) throw new UsageError('There is no terminal to ask on. Add --yes to run these commands.');
  await terminal.drained();
  if (!flags.yes && !(await confirm('Run these commands?'))) throw new SetupError('Nothing was changed.');
  await runSteps(action, steps, terminal);
}

function certificateAt(path: string): Certificate & { about: string[] } {
  if (!existsSync(path))
    return { path, sha1: 'x'.repeat(40), about: [`There is no CA yet. It would be made as ${path}.`] };
  const [first, second] = readCertificates(path, 'Restore it.');
  // The stores take the whole file, and some are readable by everybody.
  if (!first || second || readFileSync(path, 'latin1').includes('PRIVATE KEY'))
    throw new SetupError(
      `${path} holds more than one certificate, or a key. Trust or remove its root by hand.`,
    );
  const about = [`${nameOf(first)} (${path})`, `SHA-256 ${first.fingerprint256}`];
  return { path, sha1: first.fingerprint.replaceAll(':', ''), about };
}

function stepLines({ store, commands }: Step): string[] {
  return ['', `${store}:`, ...commands.map((command) => `  ${commandLine(command, process.platform)}`)];
}

/** A store that fails does not hold up the others. */
async function runSteps(action: Action, steps: readonly Step[], terminal: Terminal): Promise<void> {
  let failed = 0;
  for (const step of steps) {
    const problem = apply(step);
    if (problem) failed++;
    terminal.print([printable(`${step.store}: ${problem ? `failed, as ${problem}` : `${action}ed`}.`)]);
    await terminal.drained();
  }
  if (failed > 0) throw new SetupError(`Could not change ${failed} of ${steps.length} stores.`);
  terminal.print(['Restart any open browser for this to count.']);
}
