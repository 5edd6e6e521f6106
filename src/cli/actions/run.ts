import { setTimeout as delay } from 'node:timers/promises';
import { Child } from '../../launch/run/child.js';
import { applied, changesFor, temporaryFolder, undoing, warningsOn } from '../../launch/run/environment.js';
import { whyMissed } from '../../launch/run/runtimes.js';
import type { Cassette } from '../../service/cassette.js';
import { type Flags, FREE_PORT } from '../flags/flags.js';
import { printable } from '../format/printable.js';
import { openProject } from '../project.js';
import { Running } from '../running.js';
import { type Facts, networkAddresses } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

/** The command can exit while its last bytes are still on their way through the proxy. */
const SETTLE_MS = 100;

/** Runs a command through a proxy of its own. Gives the exit code. */
export async function run(file: string, args: string[], flags: Flags, terminal: Terminal): Promise<number> {
  // Taken first, because a plugin may change it.
  const inherited = applied(process.env, undoing(process.env));
  terminal.giveUpStdout();
  const project = await openProject(flags, terminal, FREE_PORT);
  const { proxyauth } = project.settings;
  const child = new Child((text) => terminal.fail(text));
  const running = new Running(project, flags, terminal);
  let code = 1;
  try {
    const facts = await Promise.race([running.start({ forCommand: true }), child.cancelled]);
    if (typeof facts === 'number') return facts;
    announce(facts, terminal);
    for (const text of warningsOn(inherited, project.settings)) terminal.warn(text);
    const changes = changesFor(inherited, { ...facts.proxy, proxyauth }, temporaryFolder().folder);
    code = await child.run(file, args, applied(inherited, changes));
    await delay(SETTLE_MS);
    if (child.started && running.flowCount === 0) terminal.warn(whyMissed(file));
  } finally {
    if (code !== 0 || child.signalled) running.cassette?.abandon();
    await running.stop();
  }
  return reportMisses(running.cassette, terminal) ? code || 1 : code;
}

/** The command may have swallowed the 502s. Gives whether there were any. */
function reportMisses(cassette: Cassette | undefined, terminal: Terminal): boolean {
  if (!cassette?.misses.count) return false;
  const { count, named } = cassette.misses;
  const summary = `The cassette had no answer ${count === 1 ? 'once' : `${count} times`}. Delete ${cassette.path} to record it again.`;
  terminal.fail(summary, named);
  return true;
}

function announce(
  { proxy, web, capture, exposure, settings, project, cassette }: Facts,
  terminal: Terminal,
): void {
  const keyLog = settings.keyLogFile;
  const parts = [
    `listening on ${proxy.url}`,
    ...networkAddresses(proxy, exposure).map((address) => `also on ${address}`),
    project.path && `project in ${project.path}`,
    web && `inspect at ${web}`,
    capture && `capture in ${capture}`,
    cassette && `${cassette.plays ? 'answering from' : 'recording'} ${cassette.path}`,
    keyLog && `TLS secrets in ${keyLog}`,
  ];
  const { paint } = terminal.asideLook;
  terminal.aside([paint.dim(printable(`midwire is ${parts.filter(Boolean).join(', ')}`))]);
  if (exposure?.warning) terminal.warn(exposure.warning);
}
