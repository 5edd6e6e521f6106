// The flags of mitmproxy and other tools, with our spelling for each.
import { camelName, KEYS, settingOf } from '../../service/settings/settings.js';

const FLAGS: Readonly<Record<string, string>> = {
  '--port': '--listen-port PORT, or -p',
  '--host': '--listen-host HOST',
  '-r': 'midwire flows FILE, or midwire view FILE',
  '--rfile': 'midwire flows FILE, or midwire view FILE',
  '-S': '--server-replay FILE',
  '-C': 'midwire replay FILE',
  '--client-replay': 'midwire replay FILE',
  '-H': '--modify-headers RULE',
  '-B': '--modify-body RULE',
  '-M': '--map-remote RULE',
  '--script': '--plugin FILE, or -s',
  '--scripts': '--plugin FILE, or -s',
  '--save-stream-file': '--save FILE, or -w',
  '--flow-detail': '--detail',
  '--view-filter': '--filter FILTER, or -f',
  '--insecure': '--ssl-insecure, or -k',
  '--certs': '--cert FILE',
  '--client-certs': '--client-cert HOST=FILE',
  '--hardump': 'midwire export last > FILE',
  '--block-list': '--block FILTER',
  '--upstream-auth': '--upstream-proxy http://USER:PASS@HOST:PORT',
  '--ssl-verify-upstream-trusted-ca': '--upstream-ca FILE',
  '--server-replay-extra': '--offline',
  '--server-replay-kill-extra': '--offline',
};

/** What to write in place of an unknown flag. `args` is the command line that it stands in. */
export function ourSpelling(unknown: string, args: readonly string[]): string | undefined {
  const [, flag = '', attached] = /^(--[^=]*|-.)=?(.+)?/s.exec(unknown) ?? [];
  const value = attached ?? args[args.indexOf(unknown) + 1] ?? '';
  if (flag === '--mode' || flag === '-m') return forMode(value);
  if (flag === '--set') return forOption(value);
  return FLAGS[flag] && `Here that is ${FLAGS[flag]}.`;
}

function forMode(value: string): string {
  const [, mode = '', url = 'URL'] = /^(\w*)(?::(.+?))?(?:@[\w.:]*\d)?$/s.exec(value) ?? [];
  if (mode === 'reverse') return `Here that is --reverse ${url}`;
  if (mode === 'upstream') return `Here that is --upstream-proxy ${url}`;
  if (mode === 'regular' || mode === 'socks5')
    return 'Leave it out: the one port takes HTTP and SOCKS5 clients.';
  return 'There are --reverse URL and --upstream-proxy URL, and midwire run captures one program.';
}

/** mitmproxy's options are mostly our flags, with underscores. */
function forOption(setting: string): string {
  const [, name = '', value = ''] = /^([\w-]*)=?(.*)/s.exec(setting) ?? [];
  const flag = `--${name.replaceAll('_', '-')}`;
  if (flag === '--mode') return forMode(value);
  const key = KEYS.find((each) => camelName(settingOf(each).flag ?? '') === camelName(flag));
  const ours = FLAGS[flag] ?? (name && key && (settingOf(key).type.fromFlag ? `${flag} ${value}` : flag));
  return ours ? `Here that is ${ours}` : 'Each setting has a flag of its own. See midwire --help.';
}
