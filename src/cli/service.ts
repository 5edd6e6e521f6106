import type { Recorder } from '../capture/store/recorder.js';
import type { Inspector } from '../inspector/server/inspector.js';
import type { Live } from '../inspector/server/live.js';
import type { RunningProxy } from '../library/proxy.js';
import type { Served } from '../pki/served/served.js';
import { abandonSaving, finishSaving, startSaving } from '../service/capture.js';
import { exposureOf } from '../service/exposure.js';
import { PluginFiles } from '../service/plugin-files.js';
import { Problems, reportStrayErrors } from '../service/problems.js';
import { servedFor } from '../service/served-certs.js';
import { openServerReplay } from '../service/server-replay.js';
import type { ProxyOptions } from '../service/settings/folders.js';
import type { ProxyFlags } from './flags/flags.js';
import { chooseFormat } from './format/choose.js';
import { proxyOptionsOf } from './proxy-options.js';
import { addRules } from './rule-flags.js';
import { finishesInTime } from './runtime/signals.js';
import { curlLine, type Facts } from './terminal/banner.js';
import type { Terminal } from './terminal/terminal.js';
import { Traffic } from './terminal/traffic.js';
import { UsageError } from './usage-error.js';

/** A proxy with all that the flags put around it: plugin files, terminal output, capture and inspector. */
export class Service {
  readonly #flags: ProxyFlags;
  readonly #terminal: Terminal;
  readonly #problems: Problems;
  readonly #plugins: PluginFiles;
  #recorder: Recorder | undefined;
  #served: Served | undefined;
  #proxy: RunningProxy | undefined;
  #inspector: Inspector | undefined;

  constructor(flags: ProxyFlags, terminal: Terminal) {
    if (flags.intercept && !flags.web)
      throw new UsageError('--intercept needs the inspector, to resume from. Leave out --no-web.');
    this.#flags = flags;
    this.#terminal = terminal;
    this.#problems = new Problems((text) => terminal.warn(text));
    this.#plugins = new PluginFiles(flags.plugin ?? [], terminal, () => this.#problems.startOver());
    reportStrayErrors(this.#problems);
  }

  /** Call `stop` afterwards, also if this rejects. */
  async start(): Promise<Facts> {
    const flags = this.#flags;
    this.#served = await servedFor(flags, this.#terminal);
    await this.#served?.open();
    const answers = await openServerReplay(flags, this.#terminal);
    const saving = startSaving(flags, this.#terminal);
    // Most of the code loads while the capture's thread starts.
    const loading = Promise.all([
      import('../service/assemble/proxy.js'),
      this.#traffic(),
      this.#live(),
      exposureOf(flags),
      flags.web && import('./web.js'),
    ]);
    await Promise.allSettled([saving, loading]);
    const recorder = await saving;
    this.#recorder = recorder;
    const [{ launch }, traffic, live, exposure] = await loading;
    const capture = recorder?.inMemory ? undefined : recorder?.path;
    if (live && recorder) await this.#startInspector(live, recorder, capture);
    const proxy = await launch(this.#options(), {
      observers: [recorder, traffic, live].filter((observer) => observer !== undefined),
      served: this.#served,
      firstId: recorder?.firstId,
      notice: (text) => this.#terminal.warn(text),
      webPort: () => this.#inspector?.port,
      addPlugins: async (chain) => {
        await addRules(chain, flags);
        await this.#plugins.addTo(chain);
        live?.join(chain);
        if (answers) await chain.add(answers);
      },
      takeSend: (send) => Object.assign(live ?? {}, { send }),
    });
    this.#proxy = proxy;
    // Nothing is awaited from here on, so that the banner comes before any flow.
    return { proxy, flags, plugins: this.#plugins.loaded, capture, web: this.#inspector?.url, exposure };
  }

  async stop(): Promise<void> {
    const [recorder, terminal] = [this.#recorder, this.#terminal];
    this.#plugins.close();
    this.#served?.close();
    this.#inspector?.close();
    if (this.#proxy && !(await finishesInTime(this.#proxy.close()))) {
      terminal.warn("A plugin's onFlowEnd or onStop hook has not finished. Stopping without it.");
    }
    this.#problems.startOver();
    if (recorder)
      await (this.#proxy ? finishSaving(recorder, terminal) : abandonSaving(recorder, this.#flags));
  }

  async #startInspector(live: Live, recorder: Recorder, capture: string | undefined): Promise<void> {
    const { startInspector } = await import('./web.js');
    const inspector = await startInspector(this.#flags, {
      source: { path: recorder.path, recording: true },
      live,
      info: () => {
        const proxy = this.#proxy;
        return {
          file: capture ?? null,
          proxy: proxy && {
            url: proxy.url,
            caPath: proxy.caPath,
            curl: curlLine(proxy, process.platform, this.#flags),
          },
        };
      },
    });
    this.#inspector = inspector;
    live.onChange = () => inspector.changed();
    recorder.whenWritten(live.onChange);
  }

  #options(): ProxyOptions {
    return {
      ...proxyOptionsOf(this.#flags),
      onError: (failure) => this.#problems.report(failure.message),
    };
  }

  async #traffic(): Promise<Traffic | undefined> {
    const [flags, terminal] = [this.#flags, this.#terminal];
    if (flags.quiet) return undefined;
    return new Traffic(await chooseFormat(flags, terminal.look), flags, {
      print: (makeLines) => terminal.printOrSkip(makeLines),
      report: (text) => this.#problems.report(text),
    });
  }

  async #live(): Promise<Live | undefined> {
    const { web, intercept } = this.#flags;
    if (!web) return undefined;
    const live = new (await import('../inspector/server/live.js')).Live();
    if (intercept)
      live.setBreakpoint({ filter: intercept.text, requests: true, responses: true, messages: true });
    return live;
  }
}
