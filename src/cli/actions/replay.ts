import { SetupError } from '../../base/errors.js';
import { isCaHost } from '../../proxy/endpoints/ca-page.js';
import { type Outcome, resend } from '../../replay/resend.js';
import { launchSender } from '../../service/assemble/proxy.js';
import { PluginFiles } from '../../service/plugin-files.js';
import { Problems, reportStrayErrors } from '../../service/problems.js';
import type { ProxyFlags } from '../flags/flags.js';
import { replayFormat, type Tally } from '../format/replay.js';
import { proxyOptionsOf } from '../proxy-options.js';
import { matching, openRecorded } from '../recorded.js';
import { addRules } from '../rule-flags.js';
import { finishesInTime, stopSignal } from '../runtime/signals.js';
import type { Terminal } from '../terminal/terminal.js';

export interface ReplayFlags extends ProxyFlags {
  /** In seconds. */
  timeout: number;
}

const OWN_PAGE: Outcome = { result: 'skipped', reason: "it is the proxy's own page" };

/** Sends a file's requests one after another. Rejects with a SetupError if any failed, or if it was stopped. */
export async function replay(file: string, flags: ReplayFlags, terminal: Terminal): Promise<void> {
  if (flags.json) terminal.reserveStdout();
  const archive = await openRecorded(file, flags, terminal);
  const { send, close } = await start(flags, terminal);
  const stop = new AbortController();
  void Promise.race([stopSignal(), terminal.closed]).then(() => stop.abort());
  const { signal } = stop;
  const options = {
    send,
    signal,
    plugins: Boolean(flags.plugin ?? flags.rules),
    timeout: flags.timeout * 1000,
  };
  const format = replayFormat(flags, terminal.look);
  const tally: Tally = { same: 0, different: 0, failed: 0, skipped: 0 };
  try {
    for await (const flow of matching(archive, flags.filter, terminal)) {
      if (signal.aborted) break;
      const outcome = isCaHost(flow.request.host) ? OWN_PAGE : await resend(flow, options);
      tally[outcome.result]++;
      terminal.print(format.outcome(flow, outcome));
      if (terminal.lags) await terminal.drained();
    }
  } finally {
    archive.close();
    await finishesInTime(close());
  }
  terminal.print([format.summary(tally)]);
  if (signal.aborted) throw new SetupError('The replay was stopped before its end.');
  if (tally.failed > 0) throw new SetupError(`${tally.failed} of the requests failed.`);
}

async function start(flags: ReplayFlags, terminal: Terminal): ReturnType<typeof launchSender> {
  const problems = new Problems((text) => terminal.warn(text));
  const plugins = new PluginFiles(flags.plugin ?? [], terminal, () => problems.startOver());
  reportStrayErrors(problems);
  return await launchSender(
    { ...proxyOptionsOf(flags), onError: ({ message }) => problems.report(message) },
    {
      observers: [{ wantsBodies: true }],
      addPlugins: (chain) => addRules(chain, flags).then(() => plugins.addTo(chain)),
    },
  );
}
