import type { Variables } from './runtimes.js';

interface Shell {
  quote(text: string): string;
  set(name: string, quoted: string): string;
  unset(name: string): string;
  /** The line that runs a command and applies what it prints. */
  evaluate(command: string): string;
}

const POSIX: Shell = {
  quote: (text) => `'${text.replaceAll("'", "'\\''")}'`,
  set: (name, quoted) => `export ${name}=${quoted};`,
  unset: (name) => `unset ${name};`,
  evaluate: (command) => `eval "$(${command})"`,
};

export const SHELLS = {
  bash: POSIX,
  zsh: POSIX,
  sh: POSIX,
  fish: {
    quote: (text) => `'${text.replace(/['\\]/g, '\\$&')}'`,
    set: (name, quoted) => `set -gx ${name} ${quoted};`,
    // Erasing a variable that is not set is a failure.
    unset: (name) => `if set -qg ${name}; set -eg ${name}; end;`,
    evaluate: (command) => `${command} --shell fish | source`,
  },
  powershell: {
    // PowerShell takes typographic quotes for plain ones.
    quote: (text) => `'${text.replace(/['\u2018-\u201b]/g, '$&$&')}'`,
    set: (name, quoted) => `$env:${name} = ${quoted};`,
    unset: (name) => `Remove-Item Env:${name} -ErrorAction Ignore;`,
    evaluate: (command) => `${command} --shell powershell | Out-String | Invoke-Expression`,
  },
} satisfies Record<string, Shell>;

export type ShellName = keyof typeof SHELLS;

export function usersShell(
  { SHELL = '' }: Variables,
  platform: NodeJS.Platform,
): 'bash' | 'fish' | 'powershell' {
  if (/fish$/.test(SHELL)) return 'fish';
  return /pwsh$/.test(SHELL) || (platform === 'win32' && SHELL === '') ? 'powershell' : 'bash';
}

/** A name that no shell could have set is left out, since it would be run as code. */
export function scriptFor(shell: ShellName, changes: Variables): string[] {
  const { set, unset, quote } = SHELLS[shell];
  const entries = Object.entries(changes).filter(([name]) => /^[a-z_]\w*$/i.test(name));
  return entries.map(([name, value]) => (value === undefined ? unset(name) : set(name, quote(value))));
}

/** The line that points a shell at the proxy on this port. */
export function envLine(shell: ShellName, port: number | string, confdir: string | undefined): string {
  const { evaluate, quote } = SHELLS[shell];
  return evaluate(`midwire env -p ${port}${confdir ? ` --confdir ${quote(confdir)}` : ''}`);
}
