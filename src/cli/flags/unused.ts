import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';

/** A script may pass these to every command, and no harm comes of one that goes unused. */
const ACCEPTED_EVERYWHERE: readonly string[] = [
  'confdir',
  'ca-dir',
  'config',
  'no-config',
  'quiet',
  'listen-port',
  'listen-host',
  'web-port',
  'no-web',
  'no-save',
  'ssl-insecure',
  'upstream-ca',
];

/**
 * Commander reads the main command's flags wherever they stand, also for a subcommand that has no use
 * for them. This refuses those that the subcommand does not declare. Call it once the flags are added.
 */
export function refuseUnusedFlags(program: Command): void {
  // Told by event, since the values cannot tell `--save` from `--no-save`.
  const given = new Set<string>();
  for (const option of program.options) program.on(`option:${option.name()}`, () => given.add(option.name()));
  program.hook('preAction', (_program, command) => {
    // `run` and `mcp` take them all without declaring any, and a bare `ca` has a better complaint of its own.
    if (['run', 'mcp'].includes(command.name()) || command.commands.length > 0) return;
    const taken = [...ACCEPTED_EVERYWHERE, ...command.options.map((option) => option.name())];
    const unused = [...given].filter((flag) => !taken.includes(flag)).map((flag) => `--${flag}`);
    if (unused.length === 0) return;
    const name = command.parent === program ? command.name() : `${command.parent?.name()} ${command.name()}`;
    throw new UsageError(`${name} does not take ${unused.join(' or ')}. See midwire ${name} --help.`);
  });
}
