import { Command, CommanderError } from 'commander';
import { messageOf, SetupError, UsageError } from '../base/errors.js';
import { FilterError } from '../filter/filter-error.js';
import { packageVersion } from '../package.js';
import { addBrowseCommand } from './commands/browse.js';
import { addCaCommand } from './commands/ca.js';
import { addCertsCommand } from './commands/certs.js';
import { addEnvCommand } from './commands/env.js';
import { addExportCommand } from './commands/export.js';
import { addFlowsCommand } from './commands/flows.js';
import { addMcpCommand } from './commands/mcp.js';
import { addProxyCommand } from './commands/proxy.js';
import { addReplayCommand } from './commands/replay.js';
import { addRunCommand, fenceRunCommand } from './commands/run.js';
import { addViewCommand } from './commands/view.js';
import { ourSpelling } from './flags/foreign.js';
import { Terminal } from './terminal/terminal.js';

const EXIT = { done: 0, failed: 1, usage: 2 };

/** Runs the command in `argv`, which is shaped like `process.argv`. Gives the exit code once output is flushed. */
export async function main(argv: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  let code = EXIT.done;
  try {
    const program = makeProgram(terminal, argv, (given) => {
      code = given;
    });
    await program.parseAsync(fenceRunCommand(program, argv));
  } catch (error) {
    code = explain(error, terminal);
  }
  return (await terminal.finish()) ? code : code || EXIT.failed;
}

function makeProgram(terminal: Terminal, argv: readonly string[], exitWith: (code: number) => void): Command {
  const version = packageVersion();
  const program = new Command('midwire').exitOverride().configureOutput({
    writeOut: (text) => terminal.print([text.trimEnd()]),
    outputError: (text) => terminal.fail(reworded(text, argv)),
  });
  addBrowseCommand(program, terminal);
  addRunCommand(program, terminal, exitWith);
  addEnvCommand(program, terminal);
  addMcpCommand(program, terminal);
  addViewCommand(program, terminal);
  addFlowsCommand(program, terminal);
  addExportCommand(program, terminal);
  addReplayCommand(program, terminal);
  addCaCommand(program, terminal);
  addCertsCommand(program, terminal, exitWith);
  addProxyCommand(program, terminal);
  return program
    .optionsGroup('Help:')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help');
}

function reworded(complaint: string, argv: readonly string[]): string {
  const unknown = /^error: unknown option '(.*)'/.exec(complaint)?.[1];
  const ours = unknown && ourSpelling(unknown, argv);
  if (ours) return `unknown option '${unknown}'. ${ours}`;
  // Commander puts "Did you mean …?" on a second line.
  return complaint.replace(/^error: |\n$/g, '').replace('\n(', ' (');
}

function explain(error: unknown, terminal: Terminal): number {
  // Commander has had its say already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  if (error instanceof FilterError) {
    terminal.fail(error.message, error.pointer.split('\n'));
    return EXIT.usage;
  }
  if (error instanceof SetupError) {
    terminal.fail(error.message);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
  const stack = error instanceof Error ? error.stack?.split('\n').slice(1) : [];
  terminal.fail(`This is a bug in midwire. Please report it: ${messageOf(error)}`, stack);
  return EXIT.failed;
}
