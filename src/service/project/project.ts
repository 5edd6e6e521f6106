import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf, UsageError } from '../../base/errors.js';
import { pathFrom } from '../../base/files/paths.js';
import { SourceError } from '../../base/files/source.js';
import { FileWatcher } from '../../base/files/watch.js';
import { Mistake } from '../../base/mistake.js';
import { Serial } from '../../base/serial.js';
import type { Grounds } from '../../rules/files.js';
import { type Agent, AgentRules } from '../agent/rules.js';
import { PluginFault } from '../plugin-files.js';
import { caDirOf, confdirOf } from '../settings/folders.js';
import { type Layer, resolvePaths, type Settings, settingsOf } from '../settings/settings.js';
import type { Voice } from '../voice.js';
import { addRule, changeRule, changeSettings, removeRule, withUnsaved } from './changes.js';
import { recordConsent } from './consent.js';
import { Document, placed, readAtStart } from './document.js';
import { newFileText } from './new-file.js';
import { PROJECT_FILE, ProjectFile } from './project-file.js';
import { Conflict } from './refusals.js';
import { remarksOn } from './remarks.js';
import { type Listed, RuleLister } from './rule-list.js';
import type { Draft, State } from './state.js';

export interface ProjectSetup {
  /** From the flags, or from the options of `startProxy`. */
  readonly given: Layer;
  /** What this front end has in place of the table's defaults. */
  readonly defaults?: Layer;
  /** The project file to load. */
  readonly path?: string;
  /** In place of a file: what the document starts with. */
  readonly text?: string;
}

/** The running midwire that follows a project. */
export interface Follower {
  readonly voice: Voice;
  /** Does the part of a change that can fail, which is to load its plugin files. Rejects with a SetupError. */
  prepare(settings: Settings): Promise<void>;
  /** The state, the file or its problem has changed. */
  changed(): void;
}

/** A midwire's settings and rules: what the flags and the project file say, and every change since. */
export class Project {
  /** Why the file as it was last saved is not in force. */
  problem: string | undefined;
  readonly agentRules = new AgentRules(() => this.#follower?.changed());
  readonly #defaults: Layer;
  readonly #lister = new RuleLister();
  readonly #changes = new Serial();
  readonly #watcher = new FileWatcher();
  /** What the settings that need a restart still are. */
  readonly #atStart: Settings;
  #file: ProjectFile | undefined;
  #state: State;
  /** The changes from before there was a file, until that has taken them. */
  #unsaved: Layer | undefined;
  #follower: Follower | undefined;

  /** @throws UsageError */
  constructor({ given, defaults = {}, path, text = '' }: ProjectSetup) {
    this.#defaults = defaults;
    this.#file = path === undefined ? undefined : new ProjectFile(path);
    if (this.#file) this.#watcher.add(this.#file.path);
    const build = (source: string): State => this.#build({ given, text: source }, []);
    this.#state = this.#file ? readAtStart(this.#file, build) : build(text);
    this.#atStart = this.#state.settings;
  }

  get settings(): Settings {
    return this.#state.settings;
  }

  get rules(): readonly Listed[] {
    return [...this.agentRules.listed, ...this.#state.rules];
  }

  /** Of the project file, if one is loaded. */
  get path(): string | undefined {
    return this.#file?.path;
  }

  /** Whether there are changes that no file holds. */
  get unsaved(): boolean {
    return !this.#file && Object.values(this.#state.document.layer).flat().length > 0;
  }

  /** Resolves once the changes that have begun are over. */
  get settled(): Promise<unknown> {
    return this.#changes.idle;
  }

  follow(follower: Follower): void {
    this.#follower = follower;
    if (this.#file) this.#watcher.start(() => this.reload());
  }

  close(): void {
    this.#follower = undefined;
    this.#watcher.stop();
  }

  /** Applies the file as it is now, or says why not. */
  reload(): void {
    void this.#changes.run(() => this.#catchUp());
  }

  /** Does for the settings at the start what a follower's `prepare` does for later ones. */
  async startWith(prepare: Follower['prepare']): Promise<void> {
    await prepare(this.settings).catch((error) => {
      const blamed = this.#blame(error, this.#state, false);
      // A path that leads nowhere is the project file's mistake. What is wrong inside a plugin is not.
      const missing = blamed !== error && error instanceof PluginFault && !existsSync(error.path);
      throw missing ? new UsageError(messageOf(blamed)) : error;
    });
  }

  async changeSettings(patch: unknown): Promise<void> {
    await this.#change((state) => changeSettings(state, patch), true);
  }

  /** Gives the rule's id. One that comes `byRoute` can name only some files. */
  async addRule(rule: unknown, { byRoute }: { byRoute: boolean }): Promise<number> {
    const { draft, state } = await this.#change((now) => addRule(now, rule), byRoute);
    return state.rules.filter(({ flag }) => !flag)[draft.index]?.id ?? 0;
  }

  addAgentRule(rule: unknown, agent: Agent): number {
    const id = this.#lister.newId();
    this.agentRules.add(id, rule, agent, this.#grounds(this.#state.given, this.settings));
    return id;
  }

  async changeRule(id: number, patch: unknown): Promise<void> {
    if (this.agentRules.listed.some((each) => each.id === id)) return this.agentRules.switch(id, patch);
    await this.#change((state) => changeRule(state, id, patch), true);
  }

  async removeRule(id: number): Promise<void> {
    if (this.agentRules.remove((each) => each.id === id)) return;
    await this.#change((state) => removeRule(state, id), true);
  }

  /** Makes a project file in the current folder, with the changes so far. */
  save(): Promise<void> {
    return this.#changes.run(async () => {
      if (this.#file) return;
      const file = new ProjectFile(PROJECT_FILE);
      if (existsSync(file.path))
        throw new Conflict(
          `${file.path} exists, and was left out of this run. Start midwire with -c to load it.`,
        );
      file.create(newFileText(dirname(file.path)));
      // The user has made it, and need not be asked about it tomorrow.
      await recordConsent(confdirOf(this.#state.given), file.path).catch((error) =>
        this.#warn(messageOf(error)),
      );
      await this.#take(file);
    });
  }

  /** Loads a file that has come since the start. The changes so far are added to it. */
  adopt(path: string): Promise<void> {
    return this.#changes.run(() => (this.#file ? undefined : this.#take(new ProjectFile(path))));
  }

  async #take(file: ProjectFile): Promise<void> {
    this.#unsaved = this.#state.document.layer;
    this.#file = file;
    this.#watcher.add(file.path);
    if (this.#follower) this.#watcher.start(() => this.reload());
    await this.#catchUp();
  }

  async #catchUp(): Promise<void> {
    const [file, before] = [this.#file, this.problem];
    if (!file || !this.#follower) return;
    let text = '';
    try {
      text = file.read();
      this.problem = undefined;
      if (text !== this.#state.document.text || this.#unsaved) await this.#load(file, text);
      else if (before) this.#follower.voice.notice(`Loaded ${file.path}`);
    } catch (error) {
      this.problem = messageOf(placed(error, file.path, text));
      if (this.problem === before) return;
      this.#warn(this.problem);
      this.#warn('The last good settings and rules stay in force.');
    }
    this.#follower?.changed();
  }

  async #load(file: ProjectFile, saved: string): Promise<void> {
    const old = this.#state;
    let state = this.#build({ given: old.given, text: saved }, old.rules);
    // An editor may have emptied the file to write it again.
    if (!state.document.hasValue && old.document.hasValue && !this.#unsaved)
      throw new SourceError(
        file.path,
        { line: 1, column: 1 },
        'The file is empty. For no settings, write {}.',
      );
    const text = withUnsaved(saved, state.document.layer, this.#unsaved ?? {});
    if (text !== saved) state = this.#build({ given: old.given, text }, old.rules);
    await this.#follower?.prepare(state.settings).catch((error) => {
      throw this.#blame(error, state, true);
    });
    if (text !== saved && !file.write(text)) return this.reload();
    this.#unsaved = undefined;
    this.#state = state;
    this.#follower?.voice.notice(`Loaded ${file.path}`);
    for (const remark of remarksOn(old, state, this.#atStart)) this.#warn(remark);
  }

  #change<D extends Draft>(make: (state: State) => D, byRoute: boolean): Promise<{ draft: D; state: State }> {
    return this.#changes.run(async () => {
      // An editor may save between the reading and the writing. The change is then made to what it saved.
      for (let tries = 0; tries < 5; tries++) {
        await this.#catchUp();
        if (this.problem)
          throw new Conflict(
            `Nothing was changed, because the project file must be mended first. ${this.problem}`,
          );
        const draft = make(this.#state);
        const state = aboutOneRule(() => this.#build(draft, this.#state.rules, byRoute));
        if (draft.text !== this.#state.document.text && this.#file?.write(draft.text) === false) continue;
        this.#state = state;
        this.#follower?.changed();
        return { draft, state };
      }
      throw new Conflict('Nothing was changed, because the project file keeps changing.');
    });
  }

  #build({ given, text, ids, switched }: Draft, previous: readonly Listed[], byRoute = false): State {
    const document = new Document(text);
    const folder = this.#folder;
    const settings = settingsOf(given, resolvePaths(document.layer, folder), this.#defaults);
    const sources = {
      given,
      document: document.layer,
      grounds: this.#grounds(given, settings),
      ids,
      byRoute,
    };
    const rules = this.#lister
      .list(sources, previous)
      .map((each) =>
        each.id === switched?.id ? { ...each, data: { ...each.data, enabled: switched.on } } : each,
      );
    return { given, document, settings, rules };
  }

  #grounds(given: Layer, settings: Settings): Grounds {
    const secret = [given, settings, this.#atStart ?? {}].flatMap((each) => [confdirOf(each), caDirOf(each)]);
    return { folder: this.#folder, secret };
  }

  get #folder(): string {
    return dirname(this.path ?? resolve(PROJECT_FILE));
  }

  /** Puts the line of the project file before the failure of a plugin that it names. */
  #blame(error: unknown, { document }: State, always: boolean): unknown {
    const path = error instanceof PluginFault ? error.path : undefined;
    const at = document.layer.plugins?.findIndex((each) => pathFrom(this.#folder, each) === path) ?? -1;
    if (!this.path || (at < 0 && !always)) return error;
    return placed(
      new Mistake(at < 0 ? ['plugins'] : ['plugins', at], `: ${messageOf(error)}`),
      this.path,
      document.text,
    );
  }

  #warn(text: string): void {
    this.#follower?.voice.warn(text);
  }
}

/** A caller who sent one rule knows nothing of its place in the document. */
function aboutOneRule(build: () => State): State {
  try {
    return build();
  } catch (error) {
    throw error instanceof Mistake && error.path[0] === 'rules' ? error.retold(error.path.slice(2)) : error;
  }
}
