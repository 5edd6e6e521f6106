import { codeOf } from '../../base/errors.js';
import { type Look, lookOf } from '../format/look.js';
import { printable } from '../format/printable.js';
import { clock } from '../format/units.js';
import { Output } from './output.js';

/** How long the exit waits for a reader that takes nothing. */
const PATIENCE_MS = 2000;
/** The reader has gone, as `head` does. That is no failure. */
const READER_LEFT = ['EPIPE', 'ECONNRESET', 'EOF', 'EIO'];

/** The process's two outputs: results on standard output, and whatever midwire has to say on standard error. */
export class Terminal {
  look: Look = lookOf(process.stdout, process.env);
  readonly asideLook: Look = lookOf(process.stderr, process.env);
  #out = new Output(process.stdout);
  readonly #err = new Output(process.stderr);
  #skipped = 0;
  #hasStatus = false;

  constructor() {
    // Node would let FORCE_COLOR win in what plugins log, and print a warning about it.
    if (process.env.NO_COLOR) delete process.env.FORCE_COLOR;
    // For an exit that does not wait: a second Ctrl-C, or a plugin's own.
    process.once('exit', () => this.#out.send());
  }

  /** Resolves if standard output can take no more. */
  get closed(): Promise<void> {
    return this.#out.closed;
  }

  /** The lines are written as they are. */
  print(lines: readonly string[]): void {
    if (process.stdout.isTTY) this.clearStatus();
    this.#out.print(lines);
  }

  /** Whether a command that can wait for its reader should, with `drained`. */
  get lags(): boolean {
    return this.#out.lags;
  }

  /** Waits until the reader has taken all, however long it takes. Gives false once it has gone. */
  drained(): Promise<boolean> {
    return this.#out.drained();
  }

  /** Shows progress on standard error. Gives true if the line is redrawn in place, and so can be sent often. */
  status(text: string): boolean {
    if (!process.stderr.isTTY) {
      this.aside([text]);
      return false;
    }
    this.#out.send();
    process.stderr.write(`\r${text}\x1b[K`);
    this.#hasStatus = true;
    return true;
  }

  clearStatus(): void {
    if (this.#hasStatus) process.stderr.write('\r\x1b[K');
    this.#hasStatus = false;
  }

  /** Like `print`, but the entry is skipped, unmade, while the reader is far behind. */
  printOrSkip(makeLines: () => readonly string[]): void {
    if (!this.#out.full) this.#out.print(makeLines());
    else if (this.#skipped++ === 0) {
      this.warn(
        'Standard output is not keeping up. Lines are skipped while it lags; traffic is not affected.',
      );
    }
  }

  /** Like `print`, on standard error. */
  aside(lines: readonly string[]): void {
    this.clearStatus();
    // Where both show in one place, they then keep their order.
    this.#out.send();
    if (!this.#err.full) this.#err.print(lines);
    this.#err.send();
  }

  notice(text: string): void {
    this.#stamp(this.asideLook.paint.green(printable(text)));
  }

  warn(text: string): void {
    this.#stamp(this.asideLook.paint.yellow(printable(text)));
  }

  /** Says why the command cannot go on. */
  fail(text: string, more: readonly string[] = []): void {
    this.aside([`${this.asideLook.paint.red('midwire:')} ${printable(text)}`, ...more.map(printable)]);
  }

  /** From now on, what other code writes to standard output goes to standard error. */
  reserveStdout(): void {
    const { stdout, stderr } = process;
    stdout.write = stderr.write.bind(stderr);
    stderr.on('drain', () => stdout.emit('drain'));
  }

  /** From now on, all that this process writes goes to standard error. Standard output is a child's. */
  giveUpStdout(): void {
    this.reserveStdout();
    this.#out = this.#err;
    this.look = this.asideLook;
  }

  /** Flushes both outputs. Gives false if standard output failed, as on a full disk. */
  async finish(): Promise<boolean> {
    if (!(await this.#out.flush(PATIENCE_MS))) {
      this.warn('Nothing is reading standard output, so its last lines were not written.');
    }
    if (this.#skipped > 0)
      this.warn(`Skipped ${this.#skipped} flows and messages while standard output lagged.`);
    const { error } = this.#out;
    const failed = error !== undefined && !READER_LEFT.includes(codeOf(error));
    if (failed) this.fail(`Cannot write to standard output: ${error.message}`);
    await this.#err.flush(PATIENCE_MS);
    return !failed;
  }

  #stamp(painted: string): void {
    this.aside([`${this.asideLook.paint.dim(clock(Date.now()))} ${painted}`]);
  }
}
