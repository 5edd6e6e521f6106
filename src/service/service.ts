import type { Recorder } from '../capture/store/recorder.js';
import { Failure } from '../flow/failure.js';
import type { Observer } from '../flow/observer.js';
import type { Served } from '../pki/served/served.js';
import { Chain } from '../plugins/chain.js';
import { DECODE_MS } from '../plugins/decoders.js';
import { Entry } from '../plugins/entry.js';
import type { Send } from '../proxy/exchange/send.js';
import { throttle } from '../rules/throttle.js';
import type { Engine, Extras, ListeningProxy } from './assemble/proxy.js';
import { abandonSaving, finishSaving, startSaving } from './capture.js';
import { Cassette } from './cassette.js';
import { type Decoding, openDecoding } from './decoding.js';
import { PluginFiles, type PluginStatus } from './plugin-files.js';
import { adviceOn } from './project/advice.js';
import type { Project } from './project/project.js';
import type { Listed } from './project/rule-list.js';
import { ruleEntries } from './rule-entries.js';
import { servedFor } from './served-certs.js';
import { openServerReplay } from './server-replay.js';
import type { Settings } from './settings/settings.js';
import type { Voice } from './voice.js';

/** What a front end gives the midwire that it runs. */
export interface ServiceHost {
  readonly voice: Voice;
  /** Gets the errors that have no flow to fail. */
  report(failure: Failure): void;
  /** Plugins that are objects rather than files. */
  readonly plugins?: readonly unknown[];
  /** What a plugin file gets when it imports `midwire`. */
  api?(): Promise<object>;
  beforePluginReload?(): void;
}

/**
 * A running midwire: the proxy with its rules, plugins and capture, kept in step with its project.
 * Call `open` and `listen`, or else `startSending`. Call `stop` afterwards, also if one of them rejects.
 */
export class Service {
  readonly project: Project;
  readonly chain: Chain;
  readonly #host: ServiceHost;
  readonly #pluginFiles: PluginFiles;
  readonly #listeners: (() => void)[] = [];
  readonly #advised = new Set<string>();
  #recorder: Recorder | undefined;
  #served: Served | undefined;
  #decoding: Promise<Decoding> | undefined;
  #cassette: Cassette | undefined;
  #replay: Entry | undefined;
  #engine: Engine | undefined;
  #inForce: readonly Listed[] = [];
  #throttle: { network: string; entry: Entry } | undefined;

  constructor(project: Project, host: ServiceHost) {
    this.project = project;
    this.#host = host;
    this.chain = new Chain((failure) => host.report(failure));
    this.#pluginFiles = new PluginFiles(this.chain, {
      voice: host.voice,
      api: async () => (await host.api?.()) ?? {},
      beforeReload: () => host.beforePluginReload?.(),
      changed: () => this.#announce(),
      retry: () => project.reload(),
    });
  }

  get recorder(): Recorder | undefined {
    return this.#recorder;
  }

  get cassette(): Cassette | undefined {
    return this.#cassette;
  }

  get plugins(): PluginStatus[] {
    return this.#pluginFiles.status;
  }

  /** Rejects with a SetupError if a schema cannot be read. */
  decoding(): Promise<Decoding> {
    this.#decoding ??= openDecoding(
      this.project.settings.proto,
      this.chain,
      DECODE_MS.live,
      this.#host.voice,
    );
    return this.#decoding;
  }

  /** Sends requests that no client made. Missing until the proxy has started. */
  get send(): Send | undefined {
    return this.#engine?.send;
  }

  /** Calls back after each change to the settings, the rules or the plugin files, and when one could not be made. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Opens the files that the proxy reads and writes. A front end can then show the capture. */
  async open(): Promise<void> {
    const { settings } = this.project;
    const { voice, report } = this.#host;
    await this.decoding();
    this.#served = await servedFor(settings, voice);
    await this.#served?.open();
    this.#cassette = settings.cassette ? new Cassette(settings.cassette) : undefined;
    const stray = (text: string): void => report(new Failure('offline', text));
    this.#replay = await openServerReplay(this.project, this.#cassette, voice, stray);
    await this.#cassette?.open(settings);
    const saving = startSaving(settings, voice, (text) => report(new Failure('not-recorded', text)));
    // Most of the code loads while the capture's thread starts.
    await Promise.allSettled([saving, import('./assemble/proxy.js')]);
    this.#recorder = await saving;
  }

  async listen({ observers = [], ...extras }: Partial<Extras> = {}): Promise<ListeningProxy> {
    const { launch } = await import('./assemble/proxy.js');
    const recorder = this.#recorder;
    const own = [recorder, this.#cassette, this.#cassette?.recorder].filter((each) => each !== undefined);
    const proxy = await launch(this.#settings, {
      ...this.#extras([...own, ...observers]),
      served: this.#served,
      firstId: recorder?.firstId,
      ...extras,
    });
    this.#follow(proxy);
    return proxy;
  }

  /** Runs the rules and plugins for requests that no client makes. There is no port, CA or capture. */
  async startSending(observers: readonly Observer[]): Promise<Send> {
    const { launchSender } = await import('./assemble/proxy.js');
    const engine = await launchSender(this.project.settings, this.#extras(observers));
    this.#follow(engine);
    return engine.send;
  }

  /** `waitFor` is given the stopping of the proxy and its plugins, and may give up on that. */
  async stop(waitFor = (stopping: Promise<void>): Promise<unknown> => stopping): Promise<void> {
    const [engine, recorder] = [this.#engine, this.#recorder];
    this.project.close();
    this.#pluginFiles.close();
    this.#served?.close();
    try {
      if (engine) await waitFor(engine.close());
    } finally {
      if (recorder && engine) await finishSaving(recorder, this.#host.voice);
      else if (recorder) await abandonSaving(recorder, this.project.settings);
      if (!engine) this.#cassette?.abandon();
      await this.#cassette?.close(this.#host.voice);
    }
  }

  get #settings(): Settings {
    return this.#cassette?.plays ? { ...this.project.settings, offline: true } : this.project.settings;
  }

  #extras(observers: readonly Observer[]): Extras {
    const { voice, report, plugins = [] } = this.#host;
    const entries = plugins.map((plugin, index) => new Entry(plugin, `plugin ${index + 1}`));
    const addPlugins = async (): Promise<void> => {
      this.#setRules();
      if (entries.length > 0) await this.chain.replace('plugins', entries);
      else await this.project.startWith((settings) => this.#pluginFiles.use(settings.plugins));
      if (this.#replay) await this.chain.replace('replay', [this.#replay]);
    };
    return { chain: this.chain, observers, addPlugins, report, notice: (text) => voice.warn(text) };
  }

  #follow(engine: Engine): void {
    this.#engine = engine;
    this.project.follow({
      voice: this.#host.voice,
      prepare: (settings) => this.#pluginFiles.use(settings.plugins),
      changed: () => this.#apply(engine),
    });
    // The project may have changed while the proxy was starting.
    this.#apply(engine);
  }

  #apply(engine: Engine): void {
    this.#setRules();
    this.#advise();
    engine.apply(this.#settings);
    this.#announce();
  }

  #setRules(): void {
    const { rules, settings } = this.project;
    const on = settings.rulesOff ? [] : rules.filter(({ data }) => data.enabled !== false);
    for (const { rule } of this.#inForce) rule.inForce = false;
    for (const { rule } of on) rule.inForce = true;
    this.#inForce = on;
    const network = settings.throttle;
    // The same link goes on, with whatever is queued on it.
    if (network !== this.#throttle?.network)
      this.#throttle = network ? { network, entry: new Entry(throttle(network), 'throttle') } : undefined;
    const { agentRules } = this.project;
    this.chain.set('rules', [
      ...(agentRules.needsGate ? [agentRules.gate] : []),
      ...ruleEntries(on, settings.anticache),
      ...(this.#throttle ? [this.#throttle.entry] : []),
    ]);
  }

  /** Each piece of advice is given once. */
  #advise(): void {
    for (const text of adviceOn(this.project)) {
      if (!this.#advised.has(text)) this.#host.voice.warn(text);
      this.#advised.add(text);
    }
  }

  #announce(): void {
    for (const listener of this.#listeners) listener();
  }
}
