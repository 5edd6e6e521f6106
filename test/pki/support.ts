import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect as connectTcp, createServer } from 'node:net';
import { join } from 'node:path';
import { connect, TLSSocket } from 'node:tls';
import { expect } from 'vitest';
import { SetupError } from '../../src/base/errors.js';
import { scratchDir } from '../support/scratch.js';

/** A scratch folder that holds the given files. */
export function folderWith(files) {
  const dir = scratchDir();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);
  return dir;
}

export function fileWith(content) {
  return join(folderWith({ file: content }), 'file');
}

export function filesOf(dir) {
  return Object.fromEntries(readdirSync(dir).map((name) => [name, readFileSync(join(dir, name), 'latin1')]));
}

export function openssl(dir, words, ...rest) {
  return execFileSync('openssl', [...words.split(' '), ...rest], {
    cwd: dir,
    stdio: 'pipe',
    encoding: 'utf8',
  });
}

/** The message of the one-line SetupError that `action` must end in. */
export async function refusal(action) {
  const error = await Promise.resolve()
    .then(action)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SetupError);
  expect(error.message).not.toContain('\n');
  return error.message;
}

/** Shakes hands over loopback, and tells what the client saw. It rejects with the client's error. */
export async function handshake(shown, clientOptions) {
  const server = createServer((socket) => {
    new TLSSocket(socket, { isServer: true, secureContext: shown.context }).on('error', () => {}).resume();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = connectTcp(server.address().port, '127.0.0.1');
  const client = connect({ socket, ...clientOptions });
  try {
    await once(client, 'secureConnect');
    const { authorized } = client;
    return { authorized, protocol: client.getProtocol(), leaf: client.getPeerX509Certificate() };
  } finally {
    client.destroy();
    server.close();
  }
}
