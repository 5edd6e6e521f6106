import { UsageError } from '../base/errors.js';
import { compileFilter } from '../filter/filter.js';
import type { Inspector } from '../inspector/server/inspector.js';
import type { Live } from '../inspector/server/live.js';
import type { ListeningProxy } from '../service/assemble/proxy.js';
import type { Cassette } from '../service/cassette.js';
import { exposureOf } from '../service/exposure.js';
import { register } from '../service/instances.js';
import type { Project } from '../service/project/project.js';
import { capturesDirOf, confdirOf } from '../service/settings/folders.js';
import { Viewer } from '../views/viewer.js';
import type { Flags } from './flags/flags.js';
import { chooseFormat } from './format/choose.js';
import { awaitProjectFile } from './project.js';
import { TerminalService } from './service.js';
import { AfterProcess } from './terminal/after-process.js';
import { curlLine, type Facts } from './terminal/banner.js';
import type { Terminal } from './terminal/terminal.js';
import { Traffic } from './terminal/traffic.js';

/** A proxy as the commands run it: the service, shown in the terminal and in the inspector. */
export class Running {
  readonly #service: TerminalService;
  readonly #terminal: Terminal;
  readonly #flags: Flags;
  #proxy: ListeningProxy | undefined;
  #inspector: Inspector | undefined;
  #held: AfterProcess | undefined;
  #live: Live | undefined;
  flowCount = 0;
  #unregister = (): void => {};
  #stopWaiting = (): void => {};

  constructor(project: Project, flags: Flags, terminal: Terminal) {
    const { web, intercept } = project.settings;
    if (flags.given.intercept && !web)
      throw new UsageError('--intercept needs the inspector, to resume from. Leave out --no-web.');
    if (intercept && !web)
      terminal.warn('Nothing is paused: "intercept" needs the inspector, to resume from.');
    this.#service = new TerminalService(project, terminal);
    this.#terminal = terminal;
    this.#flags = flags;
  }

  /** Call `stop` afterwards, also if this rejects. With `forCommand`, standard input is left to another program. */
  async start({ forCommand = false } = {}): Promise<Facts> {
    const service = this.#service;
    const { project } = service;
    const { settings } = project;
    const opening = service.open();
    const loading = Promise.all([this.#traffic(), exposureOf(settings), settings.web && import('./web.js')]);
    await Promise.allSettled([opening, loading]);
    await opening;
    const [traffic, exposure] = await loading;
    const capture = service.recorder?.inMemory ? undefined : service.recorder?.path;
    const live = settings.web ? await this.#startInspector(capture) : undefined;
    // Only these show the process.
    if (traffic && (settings.json || settings.filter?.includes('~proc')))
      this.#held = new AfterProcess(traffic);
    const proxy = await service.listen({
      observers: [
        this.#held ?? traffic,
        live,
        live?.devices,
        { wantsBodies: false, onStart: () => this.flowCount++ },
      ].filter((observer) => observer !== undefined),
      webPort: () => this.#inspector?.port,
    });
    this.#proxy = proxy;
    this.#stopWaiting = awaitProjectFile(project, this.#flags, this.#terminal, !forCommand);
    const { proxyauth, reverse } = settings;
    const [{ url, caPath }, web] = [proxy, this.#inspector?.url];
    if (live) live.connect.addresses = { url, web };
    const instance = {
      pid: process.pid,
      startedAt: Date.now(),
      forCommand,
      url,
      caPath,
      proxyauth,
      reverse,
      web,
    };
    this.#unregister = register(confdirOf(settings), instance);
    // Nothing is awaited from here on, so that the banner comes before any flow.
    return {
      proxy,
      settings,
      project,
      plugins: service.plugins,
      capture,
      web,
      exposure,
      cassette: service.cassette,
    };
  }

  get cassette(): Cassette | undefined {
    return this.#service.cassette;
  }

  async stop(): Promise<void> {
    this.#stopWaiting();
    this.#unregister();
    await Promise.all([this.#inspector?.close(), this.#live?.connect.close(), this.#service.stop()]);
    this.#held?.flush();
  }

  async #startInspector(capture: string | undefined): Promise<Live | undefined> {
    const { Live, startInspector } = await import('./web.js');
    const { recorder, project } = this.#service;
    const { settings } = project;
    if (!recorder) return undefined;
    const live = new Live(this.#service);
    const inspector = await startInspector(settings, {
      source: { path: recorder.path, recording: true, captures: capturesDirOf(settings) },
      decoding: await this.#service.decoding(),
      live,
      info: () => {
        const proxy = this.#proxy;
        return {
          file: capture ?? null,
          proxy: proxy && {
            url: proxy.url,
            caPath: proxy.caPath,
            curl: curlLine(proxy, process.platform, settings),
          },
        };
      },
    });
    this.#inspector = inspector;
    this.#live = live;
    live.onChange = () => inspector.changed();
    recorder.whenWritten(live.onChange);
    return live;
  }

  async #traffic(): Promise<Traffic | undefined> {
    const terminal = this.#terminal;
    const { quiet, filter, detail, json } = this.#service.project.settings;
    if (quiet) return undefined;
    const shown = { detail, filter: filter === undefined ? undefined : compileFilter(filter) };
    const { schemas, decoder } = await this.#service.decoding();
    const format = await chooseFormat({ json, detail }, terminal.look, new Viewer(schemas, decoder));
    return new Traffic(format, shown, {
      print: (makeLines) => terminal.printOrSkip(makeLines),
      report: (text) => this.#service.problems.report(text),
    });
  }
}
