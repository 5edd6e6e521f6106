import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { parseAuthority } from '../../head/authority.js';
import { quoteWire } from '../../head/wire-text.js';
import type { Rewindable } from '../../net/rewindable.js';
import * as socks from '../../net/socks.js';
import type { Context } from '../context.js';
import { awaitBytes } from './await-bytes.js';
import { refusal } from './password.js';

/** Takes a SOCKS5 client up to its request, which is still to be answered. Rejects with a Failure that it was told of. */
export async function socksTarget({ password, limits }: Context, stream: Rewindable): Promise<Address> {
  const deadline = Date.now() + limits.headTimeout;
  const next = async <T>(read: (bytes: Buffer) => socks.Read<T> | undefined): Promise<T> => {
    const found = await awaitBytes(stream, read, deadline - Date.now());
    if (!found)
      throw new Failure(
        stream.exhausted ? 'client-closed' : 'request-timeout',
        'The client did not finish its SOCKS handshake.',
      );
    stream.skip(found.length);
    return found.value;
  };
  const refuse = (answer: Buffer, failure: Failure): Failure => {
    stream.write(answer);
    return failure;
  };

  const offered = await next(socks.readGreeting);
  // A client that insists on giving a password may, though none is needed.
  const method = password || !offered.includes(socks.METHOD.none) ? socks.METHOD.password : socks.METHOD.none;
  if (!offered.includes(method)) {
    const failure = password
      ? refusal('proxy-password', false)
      : malformed('it offers no method that midwire has');
    throw refuse(Buffer.of(socks.SOCKS_VERSION, socks.METHOD.unacceptable), failure);
  }
  stream.write(Buffer.of(socks.SOCKS_VERSION, method));
  if (method === socks.METHOD.password) {
    const credentials = await next(socks.readCredentials);
    if (password && !password.accepts(credentials))
      throw refuse(Buffer.of(1, 1), refusal('proxy-password', true));
    stream.write(Buffer.of(1, 0));
  }

  const { command, authority = '' } = await next(socks.readRequest);
  const target = parseAuthority(authority);
  if (command !== socks.CONNECT)
    throw refuse(
      socks.writeReply(socks.REPLY.commandUnsupported),
      malformed('only CONNECT is served, not BIND or UDP'),
    );
  if (!target)
    throw refuse(
      socks.writeReply(socks.REPLY.addressUnsupported),
      malformed(`${quoteWire(authority)} is no address`),
    );
  return target;
}

function malformed(cause: string): Failure {
  return new Failure('malformed-request', `The SOCKS request was refused: ${cause}.`);
}
