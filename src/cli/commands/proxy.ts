import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { KEYS } from '../../service/settings/settings.js';
import { addFlags, flagsOf } from '../flags/flags.js';
import { refuseUnusedFlags } from '../flags/unused.js';
import type { Terminal } from '../terminal/terminal.js';

const EXAMPLES = String.raw`
Examples:
  midwire                                    show all traffic through port 8080
  midwire -f '~d api.example.test' --detail  one host, with heads and bodies
  midwire -s mock.ts                         run a plugin, reloaded on save
  midwire -c midwire.jsonc                   settings and rules, applied on save
  midwire --ignore-hosts '\.bank\.test$'     leave these hosts encrypted
  midwire --json | jq 'select(.error)'       failures, for a script
  curl -x 127.0.0.1:8080 --cacert "$(midwire ca path)" https://example.com/`;

/** `midwire` with no command. Add it last: commands that are added later inherit its settings. */
export function addProxyCommand(program: Command, terminal: Terminal): void {
  addFlags(program, KEYS)
    .description('A debugging proxy for HTTP, HTTPS and WebSocket, programmable in TypeScript.')
    .addHelpText('after', EXAMPLES)
    .allowExcessArguments()
    .action(async () => {
      const [word] = program.args;
      if (word !== undefined) throw new UsageError(`There is no command '${word}'. See midwire --help.`);
      const { serve } = await import('../actions/serve.js');
      await serve(flagsOf(program), terminal);
    });
  refuseUnusedFlags(program);
}
