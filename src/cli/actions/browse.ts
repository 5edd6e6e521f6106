import { once } from 'node:events';
import { UsageError } from '../../base/errors.js';
import { Browser } from '../../launch/browse/browser.js';
import { findBrowser } from '../../launch/browse/find.js';
import { identify } from '../../launch/browse/identify.js';
import { openThrough } from '../../launch/browse/open.js';
import { thisMachine } from '../../launch/machine.js';
import { caDirOf } from '../../service/settings/folders.js';
import { type Flags, FREE_PORT } from '../flags/flags.js';
import { openProject } from '../project.js';
import { Running } from '../running.js';
import { stopSignal } from '../runtime/signals.js';
import { announce } from '../terminal/banner.js';
import type { Terminal } from '../terminal/terminal.js';

const PINNED =
  "This browser is told to accept our CA's key, so it will not notice an expired or misnamed certificate of ours.";

interface Visit {
  readonly page: string | undefined;
  /** The value of `--browser`. */
  readonly wanted: string | undefined;
  readonly args: readonly string[];
}

/** Runs a proxy and a browser, until the browser closes or a signal comes. */
export async function browse({ page, wanted, args }: Visit, flags: Flags, terminal: Terminal): Promise<void> {
  const project = await openProject(flags, terminal, FREE_PORT);
  const { settings } = project;
  if (settings.reverse) throw new UsageError('browse needs a forward proxy. Leave out --reverse.');
  const machine = thisMachine();
  const program = findBrowser(machine, wanted);
  if (settings.json) terminal.reserveStdout();
  const hungUp = once(process, 'SIGHUP').then(() => {});
  const stopped = Promise.race([stopSignal(), hungUp, terminal.closed]);
  const running = new Running(project, flags, terminal);
  let browser: Browser | undefined;
  try {
    const identified = identify(program, machine.platform);
    const facts = await Promise.race([running.start(), stopped]);
    if (!facts) return;
    announce(facts, terminal);
    const kind = await Promise.race([identified, stopped]);
    if (!kind) return;
    if (kind === 'pinned') terminal.notice(PINNED);
    browser = new Browser(machine, program);
    const browsed = { url: facts.proxy.url, web: facts.web, caDir: caDirOf(settings) };
    const closed = openThrough(browser, browsed, {
      kind,
      page,
      args,
      stdout: settings.json ? process.stderr.fd : process.stdout.fd,
    });
    await Promise.race([closed, stopped]);
  } finally {
    try {
      await browser?.close();
    } finally {
      await running.stop();
    }
  }
}
