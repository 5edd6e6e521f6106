// The running proxies, as `midwire env` and `midwire mcp` find them: one private file each, in the confdir.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, SetupError } from '../base/errors.js';
import { answersAt } from '../net/port-in-use.js';

export interface Instance {
  readonly pid: number;
  readonly startedAt: number;
  /** Whether it lasts only as long as the command of `run`. */
  readonly forCommand: boolean;
  readonly url: string;
  readonly caPath: string;
  readonly proxyauth?: string;
  readonly reverse?: string;
  /** The inspector's address, with its token. */
  readonly web?: string;
}

/** Gives the way to take it back. A confdir that cannot be written only keeps the proxy from being found. */
export function register(confdir: string, instance: Instance): () => void {
  // By its address, so that it takes the place of the file of a killed proxy that had the same.
  const path = join(confdir, 'running', `${new URL(instance.url).host.replace(/\W/g, '-')}.json`);
  const remove = (): void => {
    process.off('exit', remove);
    if (read(path)?.pid === instance.pid) attempt(() => [rmSync(path), rmdirSync(dirname(path))]);
  };
  const write = (): void => {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(`${path}.new`, JSON.stringify(instance), { mode: 0o600 });
    renameSync(`${path}.new`, path);
  };
  // Another proxy that stops may remove the empty folder in between.
  if (!attempt(write)) attempt(write);
  process.once('exit', remove);
  return remove;
}

/** The likeliest first: the newest, but those of `run` last. The files of killed ones are removed. */
export async function runningInstances(confdir: string): Promise<Instance[]> {
  const folder = join(confdir, 'running');
  const found = await Promise.all(namesIn(folder).map((name) => ifAlive(join(folder, name))));
  return found
    .flat()
    .sort((a, b) => Number(a.forCommand) - Number(b.forCommand) || b.startedAt - a.startedAt);
}

/** The one on that port, or else the likeliest. `remark` names the others. */
export function chooseInstance(
  all: Instance[],
  port: number | undefined,
): { chosen?: Instance; remark?: string } {
  const ports = all.map(({ url }) => Number(new URL(url).port || 80));
  if (port && !ports.includes(port) && all.length > 0)
    throw new SetupError(`No midwire is running on port ${port}, only on ${ports.join(', ')}.`);
  if (port || all.length < 2) return { chosen: all[port ? ports.indexOf(port) : 0] };
  const remark = `Using the midwire on port ${ports[0]}. Choose another with -p: ${ports.slice(1).join(', ')}.`;
  return { chosen: all[0], remark };
}

async function ifAlive(path: string): Promise<Instance[]> {
  const instance = read(path);
  if (!instance) return [];
  const { hostname, port } = new URL(instance.url);
  // A process id is used again, so the port must answer too.
  if (exists(instance.pid))
    return (await answersAt({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || 80) }))
      ? [instance]
      : [];
  rmSync(path, { force: true });
  return [];
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => name.endsWith('.json'));
  } catch {
    return [];
  }
}

function read(path: string): Instance | undefined {
  try {
    const instance: Instance = JSON.parse(readFileSync(path, 'utf8'));
    return instance.pid > 0 && URL.canParse(instance.url) ? instance : undefined;
  } catch {
    return undefined;
  }
}

function attempt(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
