// Two marks of a root certificate that X509Certificate does not show. They are read straight from
// the bytes, so that opening a CA loads no ASN.1 library.
import type { X509Certificate } from 'node:crypto';

const VERSION_TAG = 0xa0;
/** The identifier of the subjectKeyIdentifier extension, and the headers of a 20-byte value. */
const SUBJECT_KEY_ID = Buffer.from('0603551d0e04160414', 'hex');
/** The header of a 20-byte keyIdentifier in authorityKeyIdentifier. */
const AUTHORITY_KEY_ID = Buffer.from('8014', 'hex');

/** Whether it names itself as its issuer. Damage to a name leaves the key identifier to go by. */
export function claimsToBeRoot({ subject, issuer, raw }: X509Certificate): boolean {
  if (subject === issuer) return true;
  const at = raw.indexOf(SUBJECT_KEY_ID);
  const keyId = raw.subarray(at + SUBJECT_KEY_ID.length).subarray(0, 20);
  return at >= 0 && raw.includes(Buffer.concat([AUTHORITY_KEY_ID, keyId]));
}

/** Some builds of openssl make roots with no extensions at all, and clients take those as CAs. */
export function isVersion1Root({ subject, issuer, raw }: X509Certificate): boolean {
  const skipHeader = (at: number): number => at + 2 + Math.max(0, raw.readUInt8(at + 1) - 0x80);
  return subject === issuer && raw[skipHeader(skipHeader(0))] !== VERSION_TAG;
}
