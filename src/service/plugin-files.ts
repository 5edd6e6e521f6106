import { parse, resolve } from 'node:path';
import { messageOf, SetupError } from '../base/errors.js';
import { Serial } from '../base/serial.js';
import type { Chain } from '../plugins/chain.js';
import { Entry } from '../plugins/entry.js';
import type { PluginFile } from '../plugins/loading/loader.js';
import type { Voice } from './voice.js';

/** A load that takes this long is probably waiting for something, and the user should know who holds things up. */
const SLOW_MS = 5000;

interface PluginHost {
  readonly voice: Voice;
  /** What a plugin gets when it imports `midwire`. */
  api(): Promise<object>;
  beforeReload(): void;
  /** A plugin was loaded again, or could not be. */
  changed(): void;
  /** A file that `use` could not load has been saved. */
  retry(): void;
}

interface Slot {
  readonly file: PluginFile;
  /** The plugins of the last version that worked. */
  entries: readonly Entry[];
  /** Why the version that was saved last is not in use. */
  problem?: string;
  loading?: boolean;
  changed?: boolean;
}

export interface PluginStatus {
  readonly path: string;
  readonly names: string[];
  readonly problem: string | null;
}

/** A file that `use` was given, and that could not be loaded. */
export class PluginFault extends SetupError {
  readonly path: string;

  constructor(path: string, cause: unknown) {
    super(cause instanceof SetupError ? cause.message : `${path}: ${messageOf(cause)}`);
    this.path = path;
  }
}

/** The plugin files in a chain, each replaced in its place when it or one of its imports is saved. */
export class PluginFiles {
  readonly #chain: Chain;
  readonly #host: PluginHost;
  readonly #installs = new Serial();
  #slots: readonly Slot[] = [];
  /** The new files of a `use` that failed. */
  #refused: readonly Slot[] = [];
  #closed = false;

  constructor(chain: Chain, host: PluginHost) {
    this.#chain = chain;
    this.#host = host;
  }

  get status(): PluginStatus[] {
    return this.#slots.map(({ file, entries, problem = null }) => ({
      path: file.path,
      names: entries.map(({ name }) => name),
      problem,
    }));
  }

  /** Makes these the files in use, all or none. One that is in use already keeps running. Rejects with a SetupError. */
  async use(paths: readonly string[]): Promise<void> {
    for (const { file } of this.#refused) file.close();
    const leaving = new Set(this.#slots);
    const slots: Slot[] = [];
    try {
      for (const path of paths) {
        const kept = [...leaving].find(({ file }) => file.path === resolve(path));
        const slot = kept && leaving.delete(kept) ? kept : await this.#newSlot(path);
        slots.push(slot);
        if (!kept) slot.entries = await this.#load(slot.file);
      }
      await this.#install(slots.at(-1)?.file, () => ({ slots }));
    } catch (error) {
      this.#refused = slots.filter((slot) => !this.#slots.includes(slot));
      if (!this.#closed) for (const { file } of this.#refused) file.watch(() => this.#host.retry());
      throw error;
    }
    this.#refused = [];
    for (const { file } of leaving) file.close();
    if (!this.#closed) for (const slot of slots) slot.file.watch(() => void this.#onChange(slot));
  }

  close(): void {
    this.#closed = true;
    for (const { file } of [...this.#slots, ...this.#refused]) file.close();
  }

  async #newSlot(path: string): Promise<Slot> {
    const [{ PluginFile }, api] = await Promise.all([
      import('../plugins/loading/loader.js'),
      this.#host.api(),
    ]);
    return { file: new PluginFile(path, api), entries: [] };
  }

  async #onChange(slot: Slot): Promise<void> {
    slot.changed = true;
    if (slot.loading) return;
    slot.loading = true;
    while (slot.changed && !this.#closed) {
      slot.changed = false;
      await this.#reload(slot);
    }
    slot.loading = false;
  }

  async #reload(slot: Slot): Promise<void> {
    const { voice } = this.#host;
    this.#host.beforeReload();
    try {
      const entries = await this.#load(slot.file);
      await this.#install(slot.file, () => ({ slots: this.#slots, renewed: { slot, entries } }));
      slot.problem = undefined;
      if (!this.#closed) voice.notice(`Reloaded ${titleOf(slot)} from ${slot.file.path}`);
    } catch (error) {
      slot.problem = messageOf(error);
      voice.warn(slot.problem);
      voice.warn(`The last good version of ${titleOf(slot)} stays in use.`);
    }
    this.#host.changed();
  }

  async #load(file: PluginFile): Promise<Entry[]> {
    const { path } = file;
    try {
      const entries = entriesOf(await this.#patiently(path, file.load()), path);
      for (const { plugin, filter, name } of entries) {
        if (!plugin.onRequest || !filter?.needsResponse) continue;
        this.#host.voice.warn(
          `Warning: onRequest of plugin "${name}" will never run, because its match needs a response and there is none yet. Test the response of next() instead.`,
        );
      }
      return entries;
    } catch (error) {
      throw new PluginFault(path, error);
    }
  }

  /** `plan` is asked once it is this change's turn, since another may have come first. */
  #install(
    file: PluginFile | undefined,
    plan: () => { slots: readonly Slot[]; renewed?: { slot: Slot; entries: readonly Entry[] } },
  ): Promise<void> {
    return this.#installs.run(async () => {
      const { slots, renewed } = plan();
      if (this.#closed || slots.length + this.#slots.length === 0) return;
      const entries = slots.flatMap((slot) => (slot === renewed?.slot ? renewed : slot).entries);
      await this.#patiently(file?.path ?? 'a plugin', this.#chain.replace('plugins', entries));
      this.#slots = slots;
      if (renewed) renewed.slot.entries = renewed.entries;
    });
  }

  async #patiently<T>(what: string, work: Promise<T>): Promise<T> {
    const slow = `Still waiting for ${what}: a top-level await, onStart or onStop has not finished.`;
    const timer = setTimeout(() => this.#host.voice.warn(slow), SLOW_MS);
    return await work.finally(() => clearTimeout(timer));
  }
}

/** A file exports one plugin, or an array of them. */
function entriesOf(exported: unknown, path: string): Entry[] {
  const { name } = parse(path);
  if (!Array.isArray(exported)) return [new Entry(exported, name, path)];
  return Array.from(
    exported,
    (plugin, at) => new Entry(plugin, `${name} ${at + 1}`, path, `${path}: plugin ${at + 1}`),
  );
}

function titleOf({ entries }: Slot): string {
  const names = entries.map(({ name }) => `"${name}"`).join(', ');
  return entries.length === 1 ? `plugin ${names}` : `plugins ${names || '[]'}`;
}
