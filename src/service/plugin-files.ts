import { parse } from 'node:path';
import { messageOf, SetupError } from '../base/errors.js';
import type { Chain } from '../plugins/chain.js';
import { Entry } from '../plugins/entry.js';
import type { PluginFile } from '../plugins/loading/loader.js';

/** A load that takes this long is probably waiting for something, and the user should know who holds things up. */
const SLOW_MS = 5000;

interface Voice {
  notice(text: string): void;
  warn(text: string): void;
}

interface Slot {
  readonly file: PluginFile;
  /** The last version that worked. */
  entry: Entry;
  loading: boolean;
  changed: boolean;
}

/** The plugins given with `-s`, each replaced in its place when its files are saved. */
export class PluginFiles {
  readonly #paths: readonly string[];
  readonly #voice: Voice;
  readonly #beforeReload: () => void;
  readonly #slots: Slot[] = [];
  #closed = false;

  constructor(paths: readonly string[], voice: Voice, beforeReload: () => void) {
    this.#paths = paths;
    this.#voice = voice;
    this.#beforeReload = beforeReload;
  }

  get loaded(): { name: string; path: string }[] {
    return this.#slots.map(({ entry, file }) => ({ name: entry.name, path: file.path }));
  }

  /** Loads and starts each in turn. Rejects with a SetupError. */
  async addTo(chain: Chain): Promise<void> {
    if (this.#paths.length === 0) return;
    const [{ PluginFile }, api] = await Promise.all([
      import('../plugins/loading/loader.js'),
      import('../index.js'),
    ]);
    for (const path of this.#paths) {
      const file = new PluginFile(path, api);
      const entry = await this.#install(file, (first) => chain.add(first));
      const slot = { file, entry, loading: false, changed: false };
      this.#slots.push(slot);
      file.watch(() => void this.#onChange(slot, chain));
    }
  }

  close(): void {
    this.#closed = true;
    for (const { file } of this.#slots) file.close();
  }

  async #onChange(slot: Slot, chain: Chain): Promise<void> {
    slot.changed = true;
    if (slot.loading) return;
    slot.loading = true;
    while (slot.changed && !this.#closed) {
      slot.changed = false;
      await this.#reload(slot, chain);
    }
    slot.loading = false;
  }

  async #reload(slot: Slot, chain: Chain): Promise<void> {
    this.#beforeReload();
    try {
      slot.entry = await this.#install(slot.file, (entry) => chain.replace(slot.entry, entry));
      if (!this.#closed) this.#voice.notice(`Reloaded plugin "${slot.entry.name}" from ${slot.file.path}`);
    } catch (error) {
      this.#voice.warn(messageOf(error));
      this.#voice.warn(`The last good version of plugin "${slot.entry.name}" stays in use.`);
    }
  }

  async #install(file: PluginFile, put: (entry: Entry) => Promise<void>): Promise<Entry> {
    const slow = `Still waiting for ${file.path}: a top-level await, onStart or onStop has not finished.`;
    const timer = setTimeout(() => this.#voice.warn(slow), SLOW_MS);
    try {
      const entry = new Entry(await file.load(), parse(file.path).name, file.path);
      if (!this.#closed) await put(entry);
      if (entry.plugin.onRequest && entry.filter?.needsResponse) {
        this.#voice.warn(
          `Warning: onRequest of plugin "${entry.name}" will never run, because its match needs a response and there is none yet. Test the response of next() instead.`,
        );
      }
      return entry;
    } catch (error) {
      throw error instanceof SetupError ? error : new SetupError(`${file.path}: ${messageOf(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}
