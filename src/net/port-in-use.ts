import { connect } from 'node:net';
import type { Address } from '../flow/types.js';

const WAIT_MS = 300;

/**
 * macOS and Windows let a program bind 127.0.0.1 while another listens on all addresses, and it then takes that
 * one's traffic. This rejects as Linux would. It asks by connecting, since binding all addresses alerts the firewall.
 */
export async function checkPortIsFree({ host, port }: Address, platform = process.platform): Promise<void> {
  if (platform === 'linux' || port === 0) return;
  if (await answersAt({ host: host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host, port }))
    throw Object.assign(new Error('another program listens there'), { code: 'EADDRINUSE' });
}

export function answersAt(address: Address): Promise<boolean> {
  const socket = connect({ ...address, timeout: WAIT_MS });
  return new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(true));
    for (const event of ['error', 'timeout']) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}
