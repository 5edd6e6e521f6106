import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { messageOf, SetupError } from '../base/errors.js';
import { fileProblem } from '../base/files/problem.js';
import { describeCounts } from '../capture/store/losses.js';
import { record } from '../capture/store/record.js';
import type { Recorder } from '../capture/store/recorder.js';
import type { Flow } from '../flow/flow.js';
import type { Observer } from '../flow/observer.js';
import { limitsOf } from './settings/limits.js';
import type { Settings } from './settings/settings.js';
import type { Voice } from './voice.js';

const MOST_NAMED = 10;

/** A HAR that is recorded if it is missing, and otherwise answers in place of every origin. */
export class Cassette implements Observer {
  readonly wantsBodies = false;
  readonly path: string;
  /** Whether it answers. If not, it records. */
  readonly plays: boolean;
  /** The first few things that it had no answer to, and how many there were. */
  readonly misses: { count: number; named: string[] } = { count: 0, named: [] };
  /** A capture of its own, since the run's may be pruned, shared or missing. */
  recorder: Recorder | undefined;
  #folder: string | undefined;
  #abandoned = false;

  constructor(path: string) {
    this.path = resolve(path);
    this.plays = existsSync(path);
  }

  /** Rejects with a SetupError if the recording could not be written later. */
  async open(settings: Settings): Promise<void> {
    if (this.plays) return;
    if (settings.offline)
      throw new SetupError(`There is no cassette ${this.path}, and none can be recorded offline.`);
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      accessSync(dirname(this.path), constants.W_OK);
    } catch (error) {
      throw new SetupError(`Cannot write the cassette ${this.path}: ${fileProblem(error)}.`);
    }
    this.#folder = mkdtempSync(join(tmpdir(), 'midwire-cassette-'));
    process.once('exit', this.#removeFolder);
    this.recorder = await record({ file: join(this.#folder, 'flows.midwire') }, limitsOf(settings), () => {});
  }

  onEnd({ error }: Flow): void {
    if (this.plays && error?.code === 'offline') this.missed(error.message);
  }

  missed(text: string): void {
    const { named } = this.misses;
    this.misses.count++;
    if (named.length < MOST_NAMED && !named.includes(text)) named.push(text);
  }

  /** What a run that failed has recorded is only a part of what a good one would. */
  abandon(): void {
    this.#abandoned = true;
  }

  /** Writes the file whole, or not at all. Rejects with a SetupError. */
  async close(voice: Voice): Promise<void> {
    const { recorder, path } = this;
    if (!recorder) return;
    try {
      const lost = describeCounts(await recorder.close());
      if (this.#abandoned)
        return voice.warn(`The cassette ${path} was not written, since the run did not succeed.`);
      if (lost) throw new Error(`${lost} could not be recorded`);
      const { writeCassette } = await import('./write-cassette.js');
      for (const remark of await writeCassette(recorder.path, path)) voice.notice(remark);
    } catch (error) {
      throw new SetupError(`The cassette ${path} was not written: ${messageOf(error)}`, { cause: error });
    } finally {
      this.#removeFolder();
    }
  }

  readonly #removeFolder = (): void => {
    process.off('exit', this.#removeFolder);
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  };
}
