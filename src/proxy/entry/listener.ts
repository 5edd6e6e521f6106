import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { codeOf, messageOf, SetupError } from '../../base/errors.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { checkPortIsFree } from '../../net/port-in-use.js';
import { Sockets } from '../../net/sockets.js';

/** The proxy's port, and the client connections on it. */
export class Listener {
  readonly sockets = new Sockets();
  readonly #server: Server = createServer({ allowHalfOpen: true, noDelay: true });
  #address: Address = { host: '', port: 0 };

  /** The address that it is bound to. */
  get address(): Address {
    return this.#address;
  }

  /** An address at which a client on this machine reaches it. */
  get url(): string {
    const { host, port } = this.#address;
    return `http://${formatAuthority({ host: isWildcard(host) ? '127.0.0.1' : host, port })}`;
  }

  async listen(
    wanted: Address,
    accept: (socket: Socket) => void,
    onError: (error: Error) => void,
  ): Promise<void> {
    this.#server.on('connection', (socket) => {
      this.sockets.add(socket);
      accept(socket);
    });
    try {
      await checkPortIsFree(wanted);
      await once(this.#server.listen({ host: wanted.host, port: wanted.port, backlog: 4096 }), 'listening');
    } catch (error) {
      throw new SetupError(listenProblem(error, wanted), { cause: error });
    }
    this.#server.on('error', onError);
    const { address, port } = this.#server.address() as AddressInfo;
    this.#address = { host: address, port };
  }

  /** Judged by where a dialled socket really arrived, so that no name or spelling of an address gets round it. */
  isSelf(socket: Socket): boolean {
    if (socket.remotePort !== this.#address.port) return false;
    const remote = plainIp(socket.remoteAddress ?? '');
    const { host } = this.#address;
    if (!isWildcard(host)) return remote === plainIp(host);
    const local = remote.startsWith('127.') || remote === plainIp(socket.localAddress ?? '');
    return local && (host === '::' || !remote.includes(':'));
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.sockets.destroyAll();
    await closed;
  }
}

/** An IPv4 address without the prefix that a dual-stack socket gives it. */
export function plainIp(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

function listenProblem(error: unknown, { host, port }: Address): string {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return `Port ${port} on ${host} is already in use. Pick another with -p, or a free one with -p 0.`;
    case 'EACCES':
      return `This user may not listen on port ${port}. Pick one above 1023 with -p.`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `${host} is not an address of this machine. Check --listen-host.`;
    default:
      return `Cannot listen on ${formatAuthority({ host, port })}: ${messageOf(error)}`;
  }
}
