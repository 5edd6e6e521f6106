import { setTimeout as delay } from 'node:timers/promises';
import { Child } from '../../launch/run/child.js';
import { environmentFor, proxyVariableIn } from '../../launch/run/environment.js';
import { writeTrust } from '../../launch/run/trust.js';
import type { ProxyFlags } from '../flags/flags.js';
import { printable } from '../format/printable.js';
import { Service } from '../service.js';
import { type Facts, networkAddresses } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

/** The command can exit while its last bytes are still on their way through the proxy. */
const SETTLE_MS = 100;

/** Runs a command through a proxy of its own. Gives the exit code. */
export async function run(
  file: string,
  args: string[],
  flags: ProxyFlags,
  terminal: Terminal,
): Promise<number> {
  // Taken first, because a plugin may change it.
  const inherited = { ...process.env };
  terminal.giveUpStdout();
  const child = new Child((text) => terminal.fail(text));
  const service = new Service(flags, terminal);
  try {
    const facts = await Promise.race([service.start(), child.cancelled]);
    if (typeof facts === 'number') return facts;
    announce(facts, terminal);
    const variable = flags.upstreamProxy ? undefined : proxyVariableIn(inherited);
    if (variable)
      terminal.warn(`${variable} names a proxy, which is not used. Give it as --upstream-proxy to use it.`);
    const trust = writeTrust(facts.proxy.caPath, inherited);
    const code = await child.run(file, args, environmentFor(inherited, facts.proxy, trust, flags.proxyauth));
    await delay(SETTLE_MS);
    return code;
  } finally {
    await service.stop();
  }
}

function announce({ proxy, web, capture, exposure }: Facts, terminal: Terminal): void {
  const keyLog = process.env.SSLKEYLOGFILE;
  const parts = [
    `listening on ${proxy.url}`,
    ...networkAddresses(proxy, exposure).map((address) => `also on ${address}`),
    web && `inspect at ${web}`,
    capture && `capture in ${capture}`,
    keyLog && `TLS secrets in ${keyLog}`,
  ];
  const { paint } = terminal.asideLook;
  terminal.aside([paint.dim(printable(`midwire is ${parts.filter(Boolean).join(', ')}`))]);
  if (exposure?.warning) terminal.warn(exposure.warning);
}
