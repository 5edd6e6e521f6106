import type { ProxyFlags } from '../flags/flags.js';
import { tuneCollector } from '../runtime/gc-flags.js';
import { useQuickBind } from '../runtime/quick-bind.js';
import { stopSignal } from '../runtime/signals.js';
import { Service } from '../service.js';
import { announce } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

/** Runs the proxy until a signal comes, or until nobody reads its output. */
export async function serve(flags: ProxyFlags, terminal: Terminal): Promise<void> {
  if (flags.json) terminal.reserveStdout();
  const stopped = Promise.race([stopSignal(), terminal.closed]);
  const service = new Service(flags, terminal);
  try {
    // A plugin may never finish starting, and Ctrl-C has to work then too.
    const facts = await Promise.race([service.start(), stopped]);
    if (!facts) return;
    announce(facts, terminal);
    tuneCollector();
    useQuickBind();
    await stopped;
    // The terminal has echoed ^C, and the last flows should not start behind it.
    if (process.stderr.isTTY) terminal.aside(['']);
  } finally {
    await service.stop();
  }
}
