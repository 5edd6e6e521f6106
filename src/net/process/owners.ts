import type { Address, ClientProcess } from '../../flow/types.js';

/** A TCP connection between two sockets of this machine. */
export interface Connection {
  readonly client: Address;
  readonly server: Address;
}

/** Gives the process at the client's end of each connection, where the system tells. */
export type FindOwners = (connections: readonly Connection[]) => Promise<(ClientProcess | undefined)[]>;

/** The same for each spelling of an address: with brackets, a zone, or as IPv4 within IPv6. */
export function keyOf({ client, server }: Connection): string {
  return [client, server].map(({ host, port }) => `${canonical(host)}:${port}`).join(' ');
}

function canonical(host: string): string {
  const bare = host.replace(/^\[|(?:%.*)?\]?$/g, '');
  if (!bare.includes(':') || !URL.canParse(`http://[${bare}]`)) return bare;
  const { hostname } = new URL(`http://[${bare}]`);
  const mapped = /^\[::ffff:(\w+):(\w+)\]$/.exec(hostname)?.slice(1);
  return mapped
    ? Buffer.from(mapped.map((half) => half.padStart(4, '0')).join(''), 'hex').join('.')
    : hostname;
}
