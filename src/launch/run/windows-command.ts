// Windows starts only .exe files by their bare name, and batch files only through cmd.
import { statSync } from 'node:fs';
import { win32 } from 'node:path';

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  /** Whether the arguments are quoted already. */
  readonly verbatim?: boolean;
}

/** Throws if an argument cannot reach a batch file. */
export function windowsCommand(
  file: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv,
  exists = isFile,
): Command {
  const variable = (name: string): string | undefined =>
    Object.entries(env).find(([each]) => each.toUpperCase() === name)?.[1];
  const extensions = (variable('PATHEXT') ?? '.COM;.EXE;.BAT;.CMD')
    .split(';')
    .filter((each) => /^\.(?:com|exe|bat|cmd)$/i.test(each));
  const folders = /[\\/:]/.test(file)
    ? ['.']
    : [...(variable('PATH') ?? '').replaceAll('"', '').split(';'), '.'];
  // npm has a shell script without an extension beside its npm.cmd.
  const names = /\.(?:com|exe|bat|cmd)$/i.test(file) ? [file] : extensions.map((each) => file + each);
  const found = folders
    .filter(Boolean)
    .flatMap((folder) => names.map((name) => win32.resolve(folder, name)))
    .find(exists);
  if (!found || !/\.(?:bat|cmd)$/i.test(found)) return { file: found ?? file, args };
  const shell = win32.join(variable('SYSTEMROOT') ?? 'C:\\Windows', 'System32', 'cmd.exe');
  const line = [found, ...args].map(quoted).join(' ');
  return { file: shell, args: ['/d', '/e:on', '/v:off', '/s', '/c', `"${line}"`], verbatim: true };
}

/**
 * It stays text for cmd, also when the batch file passes it on with `%*`. A doubled quote keeps cmd inside the quotes,
 * and an empty expansion after each percent sign keeps a variable's name from forming.
 */
function quoted(word: string): string {
  if (/[\r\n]/.test(word)) throw new Error('a batch file cannot be given a line break');
  if (/^[\w./:\\@+-]+$/.test(word)) return word;
  const inner = word.replace(/(\\*)("|$)/g, '$1$1$2$2').replaceAll('%', '%%cd:~,%');
  return `"${inner}"`;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
