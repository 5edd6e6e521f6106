import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';

/** Whether somebody is there to answer. A job in the background would be stopped for reading its terminal. */
export function canAsk(): boolean {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return false;
  const { stdout, status } = spawnSync('ps', ['-o', 'stat=', '-p', String(process.pid)], {
    encoding: 'utf8',
  });
  return status !== 0 || process.platform === 'win32' || stdout.includes('+');
}

/** Asks on standard error. Only a yes counts as one. */
export function confirm(question: string): Promise<boolean> {
  // Without `terminal`, the terminal stays as it is, and Ctrl-C is still a signal.
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  return new Promise((resolve) => {
    lines.once('close', () => resolve(false));
    lines.question(`${question} [y/N] `, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}
