import type { Flags } from '../flags/flags.js';
import { openProject } from '../project.js';
import { Running } from '../running.js';
import { tuneCollector } from '../runtime/gc-flags.js';
import { stopSignal } from '../runtime/signals.js';
import { announce } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

/** Runs the proxy until a signal comes, or until nobody reads its output. */
export async function serve(flags: Flags, terminal: Terminal): Promise<void> {
  const project = await openProject(flags, terminal);
  if (project.settings.json) terminal.reserveStdout();
  const stopped = Promise.race([stopSignal(), terminal.closed]);
  const running = new Running(project, flags, terminal);
  try {
    // A plugin may never finish starting, and Ctrl-C has to work then too.
    const facts = await Promise.race([running.start(), stopped]);
    if (!facts) return;
    announce(facts, terminal);
    tuneCollector();
    await stopped;
    // The terminal has echoed ^C, and the last flows should not start behind it.
    if (process.stderr.isTTY) terminal.aside(['']);
  } finally {
    await running.stop();
  }
}
