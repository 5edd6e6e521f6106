import { SetupError } from '../../base/errors.js';
import { isCaHost } from '../../proxy/endpoints/ca-page.js';
import { type Outcome, resend } from '../../replay/resend.js';
import type { Flags } from '../flags/flags.js';
import { replayFormat, type Tally } from '../format/replay.js';
import { openProject } from '../project.js';
import { openFlows } from '../recorded.js';
import { stopSignal } from '../runtime/signals.js';
import { TerminalService } from '../service.js';
import type { Terminal } from '../terminal/terminal.js';

const OWN_PAGE: Outcome = { result: 'skipped', reason: "it is the proxy's own page" };

/** Sends a file's requests one after another. Rejects with a SetupError if any failed, or if it was stopped. */
export async function replay(file: string, flags: Flags, timeout: number, terminal: Terminal): Promise<void> {
  const project = await openProject(flags, terminal);
  const { settings } = project;
  if (settings.json) terminal.reserveStdout();
  const { archive, found } = await openFlows(file, flags, terminal, { folders: settings });
  const service = new TerminalService(project, terminal);
  const send = await service.startSending([{ wantsBodies: true }]);
  const stop = new AbortController();
  void Promise.race([stopSignal(), terminal.closed]).then(() => stop.abort());
  const { signal } = stop;
  const options = { send, signal, timeout, plugins: !service.chain.empty };
  const format = replayFormat(settings, terminal.look);
  const tally: Tally = { same: 0, different: 0, failed: 0, skipped: 0 };
  try {
    for await (const { flow } of found) {
      if (signal.aborted) break;
      const outcome = isCaHost(flow.request.host) ? OWN_PAGE : await resend(flow, options);
      tally[outcome.result]++;
      terminal.print(format.outcome(flow, outcome));
      if (terminal.lags) await terminal.drained();
    }
  } finally {
    archive.close();
    await service.stop();
  }
  terminal.print([format.summary(tally)]);
  if (signal.aborted) throw new SetupError('The replay was stopped before its end.');
  if (tally.failed > 0) throw new SetupError(`${tally.failed} of the requests failed.`);
}
