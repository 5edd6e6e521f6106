// Certificates, CRLs and OCSP responses are all signed alike: the contents, an algorithm, a signature.
import { constants, type KeyObject, sign, verify } from 'node:crypto';
import type { Der } from './der.js';
import * as der from './der.js';

const RSA_WITH_SHA256 = '1.2.840.113549.1.1.11';
const ECDSA_WITH_SHA256 = '1.2.840.10045.4.3.2';
const RSA_PSS = '1.2.840.113549.1.1.10';

export const SHA1 = '1.3.14.3.2.26';
export const HASHES: Readonly<Record<string, string>> = {
  [SHA1]: 'sha1',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
};

/** The hash of each signature algorithm. Ed25519 and Ed448 bring their own. */
const SIGNATURE_HASHES: Readonly<Record<string, string | null>> = {
  '1.2.840.113549.1.1.5': 'sha1',
  [RSA_WITH_SHA256]: 'sha256',
  '1.2.840.113549.1.1.12': 'sha384',
  '1.2.840.113549.1.1.13': 'sha512',
  '1.2.840.10045.4.1': 'sha1',
  [ECDSA_WITH_SHA256]: 'sha256',
  '1.2.840.10045.4.3.3': 'sha384',
  '1.2.840.10045.4.3.4': 'sha512',
  '1.3.101.112': null,
  '1.3.101.113': null,
};

export function signatureAlgorithm(key: KeyObject): Der {
  if (key.asymmetricKeyType === 'ec') return der.sequence(der.oid(ECDSA_WITH_SHA256));
  return der.sequence(der.oid(RSA_WITH_SHA256), der.nothing());
}

/** `after` follows the signature, as the certificates in an OCSP response do. */
export function signed(contents: Der, key: KeyObject, ...after: Der[]): Buffer {
  const signature = sign('sha256', der.encode(contents), key);
  return der.encode(der.sequence(contents, signatureAlgorithm(key), der.bits(signature), ...after));
}

export function isSignedBy(message: Der, key: KeyObject): boolean {
  const [contents, algorithm, signature] = der.items(message);
  const [id, parameters] = der.items(algorithm);
  const pss = der.oidOf(id) === RSA_PSS;
  const hash = pss ? pssHash(parameters) : SIGNATURE_HASHES[der.oidOf(id)];
  if (!contents || hash === undefined) return false;
  const padding = pss ? constants.RSA_PKCS1_PSS_PADDING : undefined;
  try {
    return verify(hash, der.encode(contents), { key, padding }, der.content(signature).subarray(1));
  } catch {
    // The key is of another kind than the algorithm.
    return false;
  }
}

function pssHash(parameters: Der | undefined): string | undefined {
  const [hash] = der.tagged(der.items(parameters), 0);
  return HASHES[hash ? der.oidOf(der.items(hash)[0]) : SHA1];
}
