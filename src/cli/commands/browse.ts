import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { KEYS } from '../../service/settings/settings.js';
import { addFlags, FREE_PORT, flagsOf } from '../flags/flags.js';
import type { Terminal } from '../terminal/terminal.js';

const EXAMPLES = `
Examples:
  midwire browse                             a browser, open at the inspector
  midwire browse localhost:3000 -s mock.ts   your app, with a plugin
  midwire browse --browser firefox https://example.com/ -- --devtools`;

/** `midwire browse [URL] [-- ARGS…]` */
export function addBrowseCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command('browse')
    .usage('[options] [url] [-- browser arguments]')
    .description('open a browser that uses the proxy and trusts its CA, in a throwaway profile')
    .argument('[url]', 'the page to open (default: the inspector)')
    .optionsGroup('Browser:')
    .option('--browser <path>', 'a program, or chrome, chromium, edge, brave or firefox')
    .addHelpText('after', EXAMPLES)
    .allowExcessArguments();
  addFlags(command, KEYS, FREE_PORT).action(async (_url: unknown, { browser }: { browser?: string }) => {
    // Commander drops the `--`, and with it where the browser's arguments begin.
    const dashes = process.argv.indexOf('--');
    const args = dashes < 0 ? [] : process.argv.slice(dashes + 1);
    const [url, extra] = command.args.slice(0, command.args.length - args.length);
    if (extra !== undefined)
      throw new UsageError(`browse takes one URL. To pass '${extra}' to the browser, put it after --.`);
    const page = url === undefined ? undefined : pageUrl(url);
    const { browse } = await import('../actions/browse.js');
    await browse({ page, args, wanted: browser }, flagsOf(command), terminal);
  });
}

/** As in an address bar, the scheme can be left out. */
function pageUrl(text: string): string {
  const url = /^([a-z][a-z\d+.-]*:\/\/|about:|data:)/i.test(text) ? text : `http://${text}`;
  if (URL.canParse(url)) return new URL(url).href;
  throw new UsageError(`'${text}' is not a URL. Try: midwire browse https://example.com/`);
}
