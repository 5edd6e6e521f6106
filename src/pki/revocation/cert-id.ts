// How OCSP names a certificate: by hashes of its issuer's name and key, and its serial (RFC 6960, 4.1.1).
import { createHash } from 'node:crypto';
import type { Der } from '../x509/der.js';
import * as der from '../x509/der.js';
import type { Fields } from '../x509/fields.js';
import { HASHES, SHA1 } from '../x509/signature.js';

/** With SHA-1, the one hash that every responder and client knows (RFC 5019, 2.1.1). */
export function certId(issuer: Fields, serial: Buffer): Der {
  const hashes = issuerHashes(issuer, 'sha1').map(der.octets);
  return der.sequence(der.sequence(der.oid(SHA1), der.nothing()), ...hashes, der.integer(serial));
}

/** The serial in an identifier, if that names this issuer. */
export function serialIn(id: Der | undefined, issuer: Fields): Buffer | undefined {
  const [algorithm, name, key, serial] = der.items(id);
  const hash = HASHES[der.oidOf(der.items(algorithm)[0])];
  const stated = Buffer.concat([der.content(name), der.content(key)]);
  return hash && stated.equals(Buffer.concat(issuerHashes(issuer, hash))) ? der.content(serial) : undefined;
}

function issuerHashes({ subject, keyBits }: Fields, hash: string): Buffer[] {
  return [der.encode(subject), keyBits].map((bytes) => createHash(hash).update(bytes).digest());
}
