import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { flagsOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

const MORE_HELP = `
Every flag of midwire --help works here, before the command. The port is a free one unless -p is given.

Examples:
  midwire run -- curl https://example.com/
  midwire run -s mock.ts --save test.db -- npm test`;

/** `midwire run -- CMD…` */
export function addRunCommand(program: Command, terminal: Terminal, exitWith: (code: number) => void): void {
  program
    .command('run')
    .usage('[options] -- <command...>')
    .description('run a command through a proxy of its own, and exit with its code')
    .argument('[command...]', 'the command and its arguments')
    .addHelpText('after', MORE_HELP)
    .action(async ([file, ...args]: string[]) => {
      if (!file) throw new UsageError('run needs a command, as in: midwire run -- curl https://example.com/');
      const { run } = await import('../actions/run.js');
      exitWith(await run(file, args, flagsOf(program), terminal));
    });
}

/** Puts `--` before the command of `run` if it is missing, or the `-s` of `run curl -s` would be ours. */
export function fenceRunCommand(program: Command, argv: readonly string[]): readonly string[] {
  let afterRun = false;
  for (let at = 2; at < argv.length; at++) {
    const word = argv[at] ?? '';
    if (word === '--') break;
    if (word.startsWith('-')) at += takesNextWord(program, word) ? 1 : 0;
    else if (afterRun) return argv.toSpliced(at, 0, '--');
    else if (word === 'run') afterRun = true;
    else break;
  }
  return argv;
}

function takesNextWord({ options }: Command, word: string): boolean {
  const needsValue = (flag: string): boolean =>
    options.some(({ required, short, long }) => required && (flag === short || flag === long));
  if (word.startsWith('--')) return needsValue(word);
  // Short flags can be joined, as in `-qs FILE` and `-p0`.
  const letters = [...word.slice(1)];
  return letters.findIndex((letter) => needsValue(`-${letter}`)) === letters.length - 1;
}
