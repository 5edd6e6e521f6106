import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SetupError } from '../../base/errors.js';
import type { Machine } from '../machine.js';
import { prepareChromium } from './chromium.js';
import { snapFolderOf } from './find.js';
import { FIREFOX_ENV, prepareFirefox } from './firefox.js';
import type { Kind } from './identify.js';
import type { Setup } from './setup.js';

/** How long a browser gets to close by itself. */
const CLOSE_WAIT_MS = 3000;
/** How long its output may stay open after its exit, held by programs that it started. */
const OUTPUT_WAIT_MS = 500;
const KEPT_OUTPUT = 4096;

interface Opening extends Omit<Setup, 'profile'> {
  readonly kind: Kind;
  readonly args: readonly string[];
  /** The descriptor for the browser's standard output. */
  readonly stdout: number;
}

/** One run of a browser, in a profile that lasts as long. */
export class Browser {
  readonly #machine: Machine;
  readonly #program: string;
  readonly #profile: string;
  #child: ChildProcess | undefined;
  #ended: Promise<string | undefined> | undefined;
  #said = '';

  constructor(machine: Machine, program: string) {
    this.#machine = machine;
    this.#program = program;
    const parent = snapFolderOf(machine, program) ?? tmpdir();
    try {
      mkdirSync(parent, { recursive: true });
      this.#profile = mkdtempSync(join(parent, 'midwire-browser-'));
    } catch (error) {
      throw new SetupError(`Cannot make a browser profile in ${parent}: ${messageOf(error)}`);
    }
    // A second Ctrl-C exits without waiting for `close`.
    process.once('exit', this.#discard);
  }

  /** Resolves when the browser has closed, and rejects if it failed. Call `close` afterwards. */
  async run({ kind, args, stdout, ...rest }: Opening): Promise<void> {
    const { platform, env, isRoot } = this.#machine;
    const setup = { ...rest, profile: this.#profile };
    const ours =
      kind === 'firefox'
        ? prepareFirefox(setup, platform)
        : prepareChromium(setup, { pinned: kind === 'pinned', isRoot });
    const child = spawn(this.#program, [...ours, ...args], {
      env: kind === 'firefox' ? { ...env, ...FIREFOX_ENV } : env,
      stdio: ['ignore', stdout, 'pipe'],
      // In a group of its own, so that a signal also reaches the browser behind a wrapper script.
      detached: platform !== 'win32',
    });
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.#said = (this.#said + text).slice(-KEPT_OUTPUT);
    });
    this.#child = child;
    this.#ended = endOf(child);
    const problem = await this.#ended;
    if (problem) throw new SetupError(this.#explain(problem));
  }

  async close(): Promise<void> {
    this.#signal('SIGTERM');
    await Promise.race([this.#ended, sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
    process.off('exit', this.#discard);
    this.#discard();
  }

  readonly #discard = (): void => {
    this.#signal('SIGKILL');
    try {
      rmSync(this.#profile, { recursive: true, force: true, maxRetries: 8 });
    } catch (error) {
      throw new SetupError(`Cannot remove the browser profile ${this.#profile}: ${messageOf(error)}`);
    }
  };

  #signal(signal: NodeJS.Signals): void {
    const child = this.#child;
    if (child?.pid === undefined) return;
    try {
      if (this.#machine.platform === 'win32') child.kill(signal);
      else process.kill(-child.pid, signal);
    } catch {
      // All of them have gone already.
    }
  }

  #explain(problem: string): string {
    if (/Missing X server|no DISPLAY|cannot open display|connect to Wayland/i.test(this.#said))
      return `There is no display for ${this.#program}. To run it without one, add: -- --headless`;
    const last = this.#said.trim().split('\n').at(-1);
    return `The browser ${this.#program} ${problem}${last ? `: ${last}` : '.'}`;
  }
}

/** Gives what went wrong, if anything did. */
function endOf(child: ChildProcess): Promise<string | undefined> {
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${error.message})`));
    child.once('exit', (code, signal) => {
      const problem = signal ? `was ended by ${signal}` : `exited with code ${code}`;
      const finish = (): void => resolve(code === 0 ? undefined : problem);
      child.once('close', finish);
      setTimeout(finish, OUTPUT_WAIT_MS);
    });
  });
}
