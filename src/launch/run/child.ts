import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import { codeOf, messageOf } from '../../base/errors.js';
import { type Command, windowsCommand } from './windows-command.js';

const SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;
/** As in a shell. */
const EXIT = { cannotRun: 126, notFound: 127, signalled: 128 };

/** The command of `midwire run`. It takes over this process's signals from the moment it is made. */
export class Child {
  /** Resolves to an exit code if a signal comes before the command has started. */
  readonly cancelled: Promise<number>;
  /** Whether a signal has come, to which the command may have reacted by stopping early. */
  signalled = false;
  readonly #complain: (text: string) => void;
  #process: ChildProcess | undefined;

  constructor(complain: (text: string) => void) {
    this.#complain = complain;
    // Listeners do not keep a process alive while it waits on a plugin that never starts.
    setInterval(() => {}, 3_600_000);
    this.cancelled = new Promise((cancel) => {
      for (const signal of SIGNALS) {
        process.on(signal, () => {
          this.signalled = true;
          if (!this.#process) cancel(codeOfSignal(signal));
          else if (!cameFromKeyboard(signal)) this.#process.kill(signal);
        });
      }
    });
  }

  get started(): boolean {
    return this.#process?.pid !== undefined;
  }

  /** Runs it on our own terminal and in our process group, so job control works. Gives its exit code. */
  async run(file: string, args: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
    try {
      return await new Promise((resolve, reject) => {
        const command: Command =
          process.platform === 'win32' ? windowsCommand(file, args, env) : { file, args };
        this.#process = spawn(command.file, command.args, {
          env,
          stdio: 'inherit',
          windowsVerbatimArguments: command.verbatim,
        })
          .on('error', reject)
          .on('exit', (code, signal) => resolve(signal ? codeOfSignal(signal) : (code ?? 1)));
      });
    } catch (error) {
      const code = codeOf(error);
      const reasons: Record<string, string> = { ENOENT: 'command not found', EACCES: 'it is not executable' };
      this.#complain(`Cannot run '${file}': ${reasons[code] ?? messageOf(error)}.`);
      return code === 'ENOENT' ? EXIT.notFound : EXIT.cannotRun;
    }
  }
}

function codeOfSignal(signal: NodeJS.Signals): number {
  return EXIT.signalled + constants.signals[signal];
}

/** A terminal sends these to the command too. Node does not tell who sent a signal, so having one decides. */
function cameFromKeyboard(signal: NodeJS.Signals): boolean {
  if (signal !== 'SIGINT' && signal !== 'SIGQUIT') return false;
  if (process.platform === 'win32') return true;
  try {
    closeSync(openSync('/dev/tty', 'r'));
    return true;
  } catch {
    return false;
  }
}
