import type { Command } from 'commander';
import type { McpFlags } from '../actions/mcp.js';
import { flagsOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

const MORE_HELP = `
It attaches to the running midwire; -p chooses among several. If there is none, it starts one, and every flag of
midwire --help then counts.`;

/** `midwire mcp` */
export function addMcpCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('mcp')
    .description('serve a coding agent, over MCP on standard input and output')
    .option('--read-only', 'offer no tool that changes or sends anything')
    .option('--keep-secrets', 'show the agent cookies, tokens and passwords')
    .addHelpText('after', MORE_HELP);
  command.action(async () => {
    const { mcp } = await import('../actions/mcp.js');
    await mcp(command.opts<McpFlags>(), flagsOf(program), terminal);
  });
}
