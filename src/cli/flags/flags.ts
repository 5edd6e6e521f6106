// Makes flags of the settings. Values are checked as they are read, so a mistake is refused before any file is made.
import { type Command, Option } from 'commander';
import { messageOf, UsageError } from '../../base/errors.js';
import { Mistake } from '../../base/mistake.js';
import { FilterError } from '../../filter/filter-error.js';
import { camelName, KEYS, type Key, type Layer, settingOf } from '../../service/settings/settings.js';
import type { Setting } from '../../service/settings/table.js';

/** What a command line says. */
export interface Flags {
  /** In the order in which the flags first came. */
  readonly given: Layer;
  /** The project file, or false for none. */
  readonly config: string | false | undefined;
}

/** The default of the commands whose proxy is for one program. */
export const FREE_PORT: Layer = { port: 0 };

/** Gives a command the flags of these settings, and those that choose the project file. */
export function addFlags(command: Command, keys: readonly Key[], defaults: Layer = {}): Command {
  const wanted = new Set([...keys, 'confdir', 'caDir']);
  for (const key of KEYS.filter((each) => wanted.has(each))) {
    if (key === 'confdir') addConfigFlags(command);
    const setting = settingOf(key);
    addFlag(command, { ...setting, default: defaults[key] ?? setting.default });
  }
  return command;
}

/** `--search`, for the commands that read a file. */
export function searchOption(): Option {
  return new Option(
    '--search <text>',
    'only flows with this text in their URL, headers, bodies or messages',
  ).argParser((text) => {
    if (text === '') throw new UsageError('--search needs a text, and was given an empty one.');
    return text;
  });
}

/** The settings of a group in `--help`. */
export function keysOf(...groups: string[]): Key[] {
  return KEYS.filter((key) => groups.includes(settingOf(key).group ?? ''));
}

/** The main command reads its flags wherever they stand, also behind the name of another. */
export function flagsOf(command: Command): Flags {
  if (command.parent) return flagsOf(command.parent);
  const keys = new Map(KEYS.map((key) => [attributeOf(settingOf(key)), key]));
  const members = Object.entries(command.opts()).flatMap(([name, value]) =>
    keys.has(name) && command.getOptionValueSource(name) === 'cli' ? [[keys.get(name), value]] : [],
  );
  const keyLogFile = process.env.SSLKEYLOGFILE || undefined;
  return { given: { ...Object.fromEntries(members), keyLogFile }, config: command.getOptionValue('config') };
}

/** Runs the check of a flag's value. What that throws is wrong usage. */
export function asUsage<T>(flag: string, check: () => T): T {
  try {
    return check();
  } catch (thrown) {
    const error = thrown instanceof Mistake ? (thrown.cause ?? thrown) : thrown;
    if (error instanceof UsageError || error instanceof FilterError) throw error;
    throw new UsageError(`${flag}: ${messageOf(error)}`);
  }
}

function addFlag(command: Command, { flag, offFlag, help, group, type, default: usual }: Setting): void {
  if (!flag) return;
  const { fromFlag, verify, add } = type;
  const shown = `${add ? help.replace(/\. |$/, '; repeatable$&') : help}${fromFlag && usual !== undefined ? ` (default: ${usual})` : ''}`;
  const option = new Option(flag, shown);
  const name = option.long ?? flag;
  if (fromFlag) {
    option.argParser((text: string, earlier: unknown) => {
      const value = fromFlag(text, name);
      asUsage(name, () => verify?.(value));
      return add && earlier ? add(earlier, value) : value;
    });
  }
  command.optionsGroup(`${group}:`).addOption(option);
  if (offFlag) command.option(...offFlag);
}

function addConfigFlags(command: Command): void {
  const { fromFlag } = settingOf('confdir').type;
  command
    .optionsGroup('Files:')
    .option(
      '-c, --config <file>',
      'load this project file (default: ./midwire.jsonc, once you agree)',
      (text) => fromFlag?.(text, '--config'),
    )
    .option('--no-config', 'load none');
}

/** The name under which commander keeps a flag's value. */
function attributeOf({ flag = '' }: Setting): string {
  return camelName(flag.replace('--no-', '--'));
}
