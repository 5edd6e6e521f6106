import { lookup } from 'node:dns/promises';
import { BlockList } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Settings } from './settings/settings.js';

export interface Exposure {
  /** The addresses at which other machines reach the proxy. */
  readonly hosts: string[];
  readonly warning: string | undefined;
}

/** Nothing for loopback. Judged by the address that the name stands for, since `0` and `::0` are wildcards too. */
export async function exposureOf(
  settings: Pick<Settings, 'host' | 'proxyauth' | 'reverse'>,
): Promise<Exposure | undefined> {
  const { host, proxyauth, reverse } = settings;
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  const { address, family } = await lookup(host).catch(() => ({ address: host, family: 4 }));
  if (loopback.check(address, family === 6 ? 'ipv6' : 'ipv4')) return undefined;
  const risk = reverse
    ? `can reach ${reverse}`
    : "can use the proxy, and through it this machine's own services";
  return {
    hosts: /^[0:.]+$/.test(address) ? ownAddresses(family === 6) : [address],
    warning: proxyauth
      ? undefined
      : `Warning: listening on ${host}, beyond loopback, without --proxyauth. Anyone who can reach this port ${risk}.`,
  };
}

function ownAddresses(withIpv6: boolean): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, family, scopeid }) => !internal && (family === 'IPv4' || (withIpv6 && !scopeid)))
    .map(({ address }) => address);
}
