// Linux: a table gives each connection's inode, and the process is the one that has that inode open.
import { readdirSync, readlinkSync } from 'node:fs';
import { open, readdir, readFile } from 'node:fs/promises';
import { endianness } from 'node:os';
import { basename } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Address, ClientProcess } from '../../flow/types.js';
import { type Connection, type FindOwners, keyOf } from './owners.js';

const ROW = /^ *\d+: (\w+):(\w+) (\w+):(\w+)(?: +\S+){6} +([1-9]\d*) /gm;
const MOST_RECENT = 8;
const LINKS_A_TURN = 256;

export function procfs(): FindOwners {
  /** The last few owners, which mostly own the next connection too. */
  let recent = [process.pid];
  return async (connections) => {
    const newestFirst = processIds();
    // A command such as curl may be gone by the time the table has been read.
    const newest = newestFirst.then(([pid = 0]) => ownedBy(pid));
    const inodes = await inodesOf(connections);
    const owners = new Map<string, ClientProcess>();
    const missing = new Set(inodes.values());
    const pids = await newestFirst;
    for (const pid of new Set([...pids.slice(0, 1), ...recent, ...pids])) {
      if (missing.size === 0) break;
      const early = pid === pids[0] ? await newest : undefined;
      const { sockets, name } = early?.sockets.some((each) => missing.has(each)) ? early : await ownedBy(pid);
      for (const inode of sockets.filter((each) => missing.delete(each))) {
        if (name) owners.set(inode, await eldestHolder({ pid, name }, inode));
        recent = [...new Set([pid, ...recent])].slice(0, MOST_RECENT);
      }
    }
    return connections.map((each) => owners.get(inodes.get(keyOf(each)) ?? ''));
  };
}

async function processIds(): Promise<number[]> {
  return (await readdir('/proc')).map(Number).filter(Boolean).reverse();
}

/** A table takes the kernel milliseconds to make, so it is read only as far as needed. */
async function inodesOf(connections: readonly Connection[]): Promise<Map<string, string>> {
  const wanted = new Set(connections.map(keyOf));
  const ports = new Set(connections.map(({ client }) => client.port));
  const inodes = new Map<string, string>();
  const isIpv6 = connections.every(({ client }) => client.host.includes(':'));
  for (const table of isIpv6 ? ['tcp6'] : ['tcp', 'tcp6']) {
    for await (const lines of piecesOf(`/proc/net/${table}`)) {
      for (const [, from = '', port = '', to = '', toPort = '', inode = ''] of lines.matchAll(ROW)) {
        if (!ports.has(Number.parseInt(port, 16))) continue;
        const key = keyOf({ client: addressOf(from, port), server: addressOf(to, toPort) });
        if (wanted.has(key)) inodes.set(key, inode);
      }
      if (inodes.size === wanted.size) return inodes;
    }
  }
  return inodes;
}

/** Each piece is whole lines. */
async function* piecesOf(path: string): AsyncGenerator<string> {
  const file = await open(path).catch(() => undefined);
  const buffer = Buffer.allocUnsafe(16 * 1024);
  try {
    for (let rest = ''; file; ) {
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0) return;
      const text = rest + buffer.toString('latin1', 0, bytesRead);
      rest = text.slice(text.lastIndexOf('\n') + 1);
      yield text.slice(0, text.length - rest.length);
    }
  } finally {
    await file?.close();
  }
}

/** The table has addresses as 32-bit words in the machine's byte order. */
function addressOf(hex: string, port: string): Address {
  const bytes = endianness() === 'LE' ? Buffer.from(hex, 'hex').swap32() : Buffer.from(hex, 'hex');
  const host = bytes.length === 4 ? bytes.join('.') : bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return { host, port: Number.parseInt(port, 16) };
}

/**
 * The name is that of the executable. `comm` is cut short, and a process may have put its arguments there.
 * Links are read on this thread: that is several times faster, and the socket has to be found before it closes.
 */
async function ownedBy(pid: number): Promise<{ sockets: string[]; name: string }> {
  const target = (path: string): string => unlessGone(() => readlinkSync(`/proc/${pid}/${path}`), '');
  const sockets: string[] = [];
  for (const [at, fd] of unlessGone(() => readdirSync(`/proc/${pid}/fd`), []).entries()) {
    const inode = /^socket:\[(\d+)\]$/.exec(target(`fd/${fd}`))?.[1];
    if (inode) sockets.push(inode);
    if ((at + 1) % LINKS_A_TURN === 0) await nextTurn();
  }
  const name = sockets.length > 0 ? basename(target('exe').replace(/ \(deleted\)$/, '')) : '';
  await nextTurn();
  return { sockets, name };
}

/** A process may have ended, or be another user's. */
function unlessGone<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

/** A child inherits its parent's sockets, and has not made them. */
async function eldestHolder(holder: ClientProcess, inode: string): Promise<ClientProcess> {
  const status = await readFile(`/proc/${holder.pid}/status`, 'latin1').catch(() => '');
  const pid = Number(/^PPid:\s*(\d+)/m.exec(status)?.[1] ?? 0);
  const { sockets, name } = await ownedBy(pid);
  return name && sockets.includes(inode) ? await eldestHolder({ pid, name }, inode) : holder;
}
