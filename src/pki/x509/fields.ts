// The parts of a certificate that X509Certificate does not give as they are encoded, and their builders.
import type { X509Certificate } from 'node:crypto';
import type { Der } from './der.js';
import * as der from './der.js';

export interface Fields {
  readonly serial: Buffer;
  readonly issuer: Der;
  readonly subject: Der;
  /** The public key, without its algorithm. */
  readonly keyBits: Buffer;
  /** The list of extensions, for `findExtension`. */
  readonly extensions: Der | undefined;
}

export function fieldsOf(certificate: X509Certificate): Fields {
  const all = der.items(der.items(der.decode(certificate.raw))[0]);
  const [serial, _algorithm, issuer, _validity, subject, key] = all.filter((f) => !der.hasContextTag(f, 0));
  if (!issuer || !subject) throw new Error('A certificate that OpenSSL accepted has no names');
  const keyBits = der.content(der.items(key)[1]).subarray(1);
  return { serial: der.content(serial), issuer, subject, keyBits, extensions: der.tagged(all, 3)[0] };
}

/** The decoded value of an extension, in the list of a certificate, a CRL or an OCSP message. */
export function findExtension(extensions: Der | undefined, id: string): Der | undefined {
  const found = der.items(extensions).find((each) => der.oidOf(der.items(each)[0]) === id);
  return found && der.decode(der.content(der.items(found).at(-1)));
}

/** The http and https addresses among general names (RFC 5280, 4.2.1.6). */
export function webAddresses(names: readonly Der[]): string[] {
  const uris = names.filter((name) => der.hasContextTag(name, 6));
  return uris
    .map((uri) => der.content(uri).toString('latin1'))
    .filter((uri) => /^https?:\/\/[!-~]+$/i.test(uri));
}

export function webAddress(url: string): Der {
  return der.implicit(6, Buffer.from(url));
}

export function extension(id: string, value: Der): Der {
  return der.sequence(der.oid(id), der.octets(der.encode(value)));
}

export function criticalExtension(id: string, value: Der): Der {
  return der.sequence(der.oid(id), der.booleanTrue(), der.octets(der.encode(value)));
}
