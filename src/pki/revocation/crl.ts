// Reads certificate revocation lists (RFC 5280, section 5).
import type { X509Certificate } from 'node:crypto';
import type { Der } from '../x509/der.js';
import * as der from '../x509/der.js';
import { fieldsOf, findExtension, webAddress, webAddresses } from '../x509/fields.js';
import { pemBlocks } from '../x509/pem.js';
import { isSignedBy } from '../x509/signature.js';
import { checkCurrent, type Status } from './status.js';

export const DISTRIBUTION_POINTS = '2.5.29.31';
export const ISSUING_POINT = '2.5.29.28';
const DELTA_INDICATOR = '2.5.29.27';
const SEQUENCE = 0x30;

export interface Crl {
  readonly thisUpdate: number;
  readonly nextUpdate?: number;
  /** When each serial, in hexadecimal, was revoked. */
  readonly revoked: ReadonlyMap<string, number>;
  /** The addresses that it is the list for. With none, it is for all that its issuer signed. */
  readonly scope: readonly string[];
}

export function distributionPoint(url: string): Der {
  return der.sequence(der.explicit(0, der.explicit(0, webAddress(url))));
}

export function crlAddressesOf(cert: X509Certificate): string[] {
  return der.items(findExtension(fieldsOf(cert).extensions, DISTRIBUTION_POINTS)).flatMap(addressesOf);
}

/** Takes DER or PEM. Throws unless signature, issuer and dates are right, with a clause that says which is not. */
export function readCrl(bytes: Buffer, issuer: X509Certificate, now: number): Crl {
  const list = der.decode(
    bytes[0] === SEQUENCE ? bytes : Buffer.from(pemBlocks(bytes)[0]?.body ?? '', 'base64'),
  );
  const fields = der.items(der.items(list)[0]);
  const at = fields.findIndex(der.isTime);
  const name = fields[at - 1];
  if (!name) throw new Error('it is not a CRL');
  if (!der.encode(name).equals(der.encode(fieldsOf(issuer).subject)) || !isSignedBy(list, issuer.publicKey)) {
    throw new Error("it is not signed by the certificate's issuer");
  }
  const [from, until] = fields.filter(der.isTime);
  const dates = { thisUpdate: der.timeOf(from), nextUpdate: until && der.timeOf(until) };
  checkCurrent(dates, now);
  const [extensions] = der.tagged(fields, 0);
  if (findExtension(extensions, DELTA_INDICATOR)) throw new Error('it lists only changes to another CRL');
  const entries = fields.slice(at).find((field) => !der.isTime(field) && !der.hasContextTag(field, 0));
  const revoked = new Map<string, number>();
  for (const [serial, date] of der.items(entries).map(der.items)) {
    revoked.set(der.content(serial).toString('hex'), der.timeOf(date));
  }
  return { ...dates, revoked, scope: addressesOf(findExtension(extensions, ISSUING_POINT)) };
}

export function statusInCrl({ revoked, scope, ...dates }: Crl, cert: X509Certificate): Status {
  const revokedAt = revoked.get(fieldsOf(cert).serial.toString('hex'));
  if (revokedAt !== undefined) return { status: 'revoked', ...dates, revokedAt };
  // Large CAs split their lists, and a certificate's absence from another part says nothing.
  const covered = scope.length === 0 || crlAddressesOf(cert).some((url) => scope.includes(url));
  return { status: covered ? 'good' : 'unknown', ...dates };
}

function addressesOf(point: Der | undefined): string[] {
  return webAddresses(der.tagged(der.tagged(der.items(point), 0), 0));
}
