// The binary files that hold certificates and keys: DER values one after another, PKCS#7 and PKCS#12.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type Forge from 'node-forge';
import * as der from './der.js';

export interface Contents {
  readonly certificates: X509Certificate[];
  readonly key: KeyObject | undefined;
}

const SEQUENCE = 0x30;
const SIGNED_DATA = '1.2.840.113549.1.7.2';

/** Cuts a file into its top-level values. One whose length is not given takes the rest. */
export function derValues(bytes: Buffer): Buffer[] {
  const values: Buffer[] = [];
  for (let at = 0; bytes[at] === SEQUENCE; ) {
    const first = bytes[at + 1] ?? 0x80;
    const digits = first < 0x80 ? 0 : first - 0x80;
    const known = first !== 0x80 && digits <= 4 && at + 2 + digits <= bytes.length;
    const length = !known ? Infinity : digits > 0 ? bytes.readUIntBE(at + 2, digits) : first;
    values.push(bytes.subarray(at, at + 2 + digits + length));
    at += 2 + digits + length;
    // `cat` and editors leave line ends between them.
    while (bytes[at] === 0x0a || bytes[at] === 0x0d) at++;
  }
  return values;
}

/** The certificates of a `.p7b` (RFC 5652 §5.1); none for any other value. */
export function pkcs7Certificates(bytes: Buffer): X509Certificate[] {
  const [type, ...rest] = der.items(der.decode(bytes));
  if (der.oidOf(type) !== SIGNED_DATA) return [];
  const [signed] = der.tagged(rest, 0);
  return der.tagged(der.items(signed), 0).map((each) => new X509Certificate(der.encode(each)));
}

/** It starts with its version, which is 3 (RFC 7292 §4). */
export function isPkcs12(bytes: Buffer): boolean {
  return /^30(?:[0-7].|80|81..|82....|83......|84........)02010330/.test(bytes.toString('hex', 0, 10));
}

/** node-forge reads the old ciphers of Windows and macOS exports, which OpenSSL 3 does not. */
export function unpackPkcs12(bytes: Buffer, passphrase: string): Contents {
  const { asn1, pkcs12, pki }: typeof Forge = createRequire(import.meta.url)('node-forge');
  const file = pkcs12.pkcs12FromAsn1(asn1.fromDer(bytes.toString('latin1')), passphrase);
  const bags = file.safeContents.flatMap(({ safeBags }) => safeBags);
  // It parses only RSA, and leaves the rest as it found it.
  const key = bags.find(({ type }) => type === pki.oids.keyBag || type === pki.oids.pkcs8ShroudedKeyBag);
  const pkcs8 = key && der.encode(key.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(key.key)) : key.asn1);
  return {
    certificates: bags
      .filter(({ type }) => type === pki.oids.certBag)
      .map((bag) => new X509Certificate(der.encode(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1))),
    key: pkcs8 && createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' }),
  };
}
