import { statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { SetupError } from '../base/errors.js';
import type { Steering } from '../flow/tls-types.js';
import type { Address } from '../flow/types.js';
import { parseAuthority } from '../head/authority.js';
import { toWire } from '../head/wire-text.js';
import { HostTable } from '../net/host-table.js';
import { type Identity, readIdentity } from '../pki/identity.js';

/** The TLS settings that can differ by host, or by request. */
export interface TlsSettings {
  readonly sni?: string;
  readonly identity?: Identity;
  readonly tofu?: boolean;
}

/** A plugin's `Steering`, checked, and with its file read. */
export interface Steered extends TlsSettings {
  readonly connectTo?: Address;
}

const PASSPHRASE_VARIABLE = 'MIDWIRE_CLIENT_CERT_PASSPHRASE';
const MEMBERS = {
  connectTo: 'string',
  sni: 'string',
  clientCert: 'string',
  passphrase: 'string',
  tofu: 'boolean',
};

export function sniTable(rules: readonly string[]): HostTable<string> {
  return new HostTable(rules, '10.0.0.5=example.com', serverName);
}

/** Without `read`, only the rules' form is checked. */
export function clientCertTable(rules: readonly string[], read = true): HostTable<Identity | undefined> {
  return new HostTable(rules, 'api.example.com=client.p12', (file) => (read ? identityIn(file) : undefined));
}

/** The files that plugins have named, so that each is read once and not for every request. */
export class Identities {
  readonly #read = new LRUCache<string, Identity>({ max: 100 });

  get(file: string, passphrase: string | undefined): Identity {
    const key = JSON.stringify([file, passphrase, statSync(file, { throwIfNoEntry: false })?.ctimeMs]);
    const identity = this.#read.get(key) ?? identityIn(file, passphrase);
    this.#read.set(key, identity);
    return identity;
  }
}

/** `port` is for a `connectTo` that names none. Throws on anything that is not a `Steering`. */
export function readSteering(steering: Steering, port: number, identities: Identities): Steered {
  for (const [name, value] of Object.entries(steering)) {
    const type: unknown = Reflect.get(MEMBERS, name);
    if (!type)
      throw new TypeError(`There is no setting ${name}; there are ${Object.keys(MEMBERS).join(', ')}`);
    if (value !== undefined && typeof value !== type) throw new TypeError(`${name} must be a ${type}`);
  }
  const { connectTo, sni, clientCert, passphrase, tofu } = steering;
  const address = connectTo === undefined ? undefined : parseAuthority(toWire(connectTo), port);
  if (connectTo !== undefined && !address)
    throw new TypeError(`connectTo must be host:port, not ${JSON.stringify(connectTo)}`);
  return {
    connectTo: address,
    sni: sni === undefined ? undefined : serverName(sni),
    identity: clientCert === undefined ? undefined : identities.get(clientCert, passphrase),
    tofu,
  };
}

function identityIn(file: string, passphrase = process.env[PASSPHRASE_VARIABLE]): Identity {
  return readIdentity(file, passphrase, `Put its passphrase in ${PASSPHRASE_VARIABLE}.`);
}

function serverName(text: string): string {
  const address = /:\d*$/.test(text) ? undefined : parseAuthority(toWire(text), 1);
  if (!address) throw new SetupError(`'${text}' is not a server name, such as example.com.`);
  return address.host;
}
