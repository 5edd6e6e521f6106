// macOS and Windows tell a connection's process only through their own programs.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Address, ClientProcess } from '../../flow/types.js';
import { type Connection, type FindOwners, keyOf } from './owners.js';

const TIMEOUT_MS = 5000;

export const lsof: FindOwners = async (connections) => {
  const ports = [...new Set(connections.map(({ server }) => server.port))];
  const program = existsSync('/usr/sbin/lsof') ? '/usr/sbin/lsof' : 'lsof';
  const holders = new Map<string, ClientProcess[]>();
  let holder = { pid: 0, name: '' };
  for (const line of await linesOf(program, ['-nPw', '+c0', '-Fpcn', `-iTCP:${ports.join()}`])) {
    const value = line.slice(1);
    if (line[0] === 'p') holder = { pid: Number(value), name: '' };
    // A process may have put its arguments into its title.
    if (line[0] === 'c') holder.name = value.replace(/(?<=^(?:npm|npx|node))\s.*/, '');
    const key = line[0] === 'n' && keyOfEnds(value.split('->'));
    if (key) holders.set(key, [...new Set(holders.get(key)).add(holder)]);
  }
  // Of several that share a socket, none can be named.
  return connections
    .map((each) => holders.get(keyOf(each)))
    .map((all) => (all?.length === 1 ? all[0] : undefined));
};

export const netstat: FindOwners = async (connections) => {
  // By their full paths, since Windows would look in the current folder first.
  const system = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32');
  const [sockets, tasks] = await Promise.all([
    linesOf(join(system, 'netstat.exe'), ['-no']),
    linesOf(join(system, 'tasklist.exe'), ['/fo', 'csv', '/nh']),
  ]);
  return ownersIn(sockets, tasks, connections);
};

/** Only the columns' order is relied on, since their words are translated. */
export function ownersIn(
  sockets: string[],
  tasks: string[],
  connections: readonly Connection[],
): (ClientProcess | undefined)[] {
  const names = new Map(
    tasks.map((line) => /^"(.+?)","(\d+)"/.exec(line) ?? []).map(([, name, pid]) => [Number(pid), name]),
  );
  const rows = sockets.map((line) => line.trim().split(/\s+/)).filter(([protocol]) => protocol === 'TCP');
  const pids = new Map(rows.map((row) => [keyOfEnds(row.slice(1, 3)), Number(row.at(-1))]));
  return connections.map((each) => {
    const pid = pids.get(keyOf(each));
    const name = pid && names.get(pid);
    return name ? { pid, name: name.replace(/\.exe$/i, '') } : undefined;
  });
}

function keyOfEnds(ends: string[]): string | undefined {
  const [client, server] = ends.map(addressOf);
  return client && server && keyOf({ client, server });
}

function addressOf(text: string): Address {
  const colon = text.lastIndexOf(':');
  return { host: text.slice(0, colon), port: Number(text.slice(colon + 1)) };
}

/** What it printed, whatever its exit code. */
function linesOf(program: string, args: string[]): Promise<string[]> {
  return new Promise((resolve) => {
    const options = { timeout: TIMEOUT_MS, maxBuffer: 2 ** 25, windowsHide: true };
    execFile(program, args, options, (_error, stdout) => resolve(stdout.split(/\r?\n/)));
  });
}
