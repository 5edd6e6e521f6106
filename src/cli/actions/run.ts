import { setTimeout as delay } from 'node:timers/promises';
import { Child } from '../../launch/run/child.js';
import { environmentFor, proxyVariableIn } from '../../launch/run/environment.js';
import { writeTrust } from '../../launch/run/trust.js';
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
  const inherited = { ...process.env };
  terminal.giveUpStdout();
  const project = await openProject(flags, terminal, FREE_PORT);
  const { upstreamProxy, proxyauth } = project.settings;
  const child = new Child((text) => terminal.fail(text));
  const running = new Running(project, flags, terminal);
  try {
    const facts = await Promise.race([running.start({ mayAsk: false }), child.cancelled]);
    if (typeof facts === 'number') return facts;
    announce(facts, terminal);
    const variable = upstreamProxy ? undefined : proxyVariableIn(inherited);
    if (variable)
      terminal.warn(`${variable} names a proxy, which is not used. Give it as --upstream-proxy to use it.`);
    const trust = writeTrust(facts.proxy.caPath, inherited);
    const code = await child.run(file, args, environmentFor(inherited, facts.proxy, trust, proxyauth));
    await delay(SETTLE_MS);
    return code;
  } finally {
    await running.stop();
  }
}

function announce({ proxy, web, capture, exposure, settings, project }: Facts, terminal: Terminal): void {
  const keyLog = settings.keyLogFile;
  const parts = [
    `listening on ${proxy.url}`,
    ...networkAddresses(proxy, exposure).map((address) => `also on ${address}`),
    project.path && `project in ${project.path}`,
    web && `inspect at ${web}`,
    capture && `capture in ${capture}`,
    keyLog && `TLS secrets in ${keyLog}`,
  ];
  const { paint } = terminal.asideLook;
  terminal.aside([paint.dim(printable(`midwire is ${parts.filter(Boolean).join(', ')}`))]);
  if (exposure?.warning) terminal.warn(exposure.warning);
}
