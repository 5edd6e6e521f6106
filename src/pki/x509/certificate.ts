// Builds and signs X.509 certificates (RFC 5280): the CA's own, and the leaves under it.
import { createHash, type KeyObject, randomBytes, type X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { constraintsExtension } from '../ca/constraints.js';
import { addressBytes } from '../ca/leaf-names.js';
import { DISTRIBUTION_POINTS, distributionPoint } from '../revocation/crl.js';
import { AUTHORITY_INFO_ACCESS, OCSP } from '../revocation/ocsp-client.js';
import type { Der } from './der.js';
import * as der from './der.js';
import { criticalExtension, extension, fieldsOf, findExtension, webAddress } from './fields.js';
import { formatPem } from './pem.js';
import { signatureAlgorithm, signed } from './signature.js';

const OID = {
  commonName: '2.5.4.3',
  organization: '2.5.4.10',
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  authorityKeyIdentifier: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
  serverAuth: '1.3.6.1.5.5.7.3.1',
};

export const DAY = 86_400_000;
/** For clients whose clocks are behind. */
export const BACKDATED = 2 * DAY;
const CA_DAYS = 3650;
export const LEAF_DAYS = 90;
const MAX_COMMON_NAME = 64;

/** What signing needs to know of a CA. */
export interface Issuer {
  readonly name: Der;
  readonly keyId: Buffer;
  readonly key: KeyObject;
}

/** The key that a certificate is for. */
export interface SubjectKey {
  readonly info: Der;
  readonly id: Buffer;
}

interface Leaf {
  /** ASCII host names or IP addresses. */
  readonly names: readonly string[];
  readonly commonName: string;
  readonly serial: Buffer;
  /** Moves its life into the past or the future. */
  readonly shiftDays: number;
  /** Whether its key may also carry the key exchange, as RSA does in old suites. */
  readonly enciphers?: boolean;
  readonly ocspUrl?: string;
  readonly crlUrl?: string;
}

interface Contents {
  readonly serial: Buffer;
  readonly shiftDays?: number;
  readonly name: Der;
  readonly key: SubjectKey;
  readonly days: number;
  readonly extensions: readonly Der[];
}

export function subjectKey(publicKey: KeyObject): SubjectKey {
  const spki = publicKey.export({ type: 'spki', format: 'der' });
  // Any unique value will do (RFC 5280, 4.2.1.2); this one has the usual length.
  return { info: der.decode(spki), id: createHash('sha256').update(spki).digest().subarray(0, 20) };
}

/** Takes the name and key identifier as they are encoded, since clients find the issuer by those bytes. */
export function issuerOf(certificate: X509Certificate, key: KeyObject): Issuer {
  const { subject, extensions } = fieldsOf(certificate);
  const stated = findExtension(extensions, OID.subjectKeyIdentifier);
  return { name: subject, keyId: stated ? der.content(stated) : subjectKey(certificate.publicKey).id, key };
}

/** A self-signed CA certificate, as PEM. If `only` lists domains or addresses, it can vouch for no others. */
export function caCertificate(
  commonName: string,
  publicKey: KeyObject,
  privateKey: KeyObject,
  only: readonly string[],
): string {
  const name = distinguishedName(commonName);
  const key = subjectKey(publicKey);
  const signatureCertificatesAndCrls = der.bits(Buffer.of(0b1000_0110), 1);
  const extensions = [
    criticalExtension(OID.basicConstraints, der.sequence(der.booleanTrue())),
    criticalExtension(OID.keyUsage, signatureCertificatesAndCrls),
    // Name constraints alone would leave it free to sign code and mail.
    ...(only.length > 0 ? [constraintsExtension(only), forServers()] : []),
  ];
  const contents = { serial: serialNumber(), name, key, days: CA_DAYS, extensions };
  return issue({ name, keyId: key.id, key: privateKey }, contents);
}

/** A server certificate, as PEM. Given its own private key in place of an issuer, it is self-signed. */
export function leafCertificate(signer: Issuer | KeyObject, key: SubjectKey, leaf: Leaf): string {
  const { names, commonName, ocspUrl, crlUrl } = leaf;
  const name = distinguishedName(
    commonName.length > MAX_COMMON_NAME ? `${commonName.slice(0, MAX_COMMON_NAME - 3)}...` : commonName,
  );
  const usage = leaf.enciphers ? der.bits(Buffer.of(0b1010_0000), 5) : der.bits(Buffer.of(0b1000_0000), 7);
  const extensions = [
    criticalExtension(OID.basicConstraints, der.sequence()),
    criticalExtension(OID.keyUsage, usage),
    forServers(),
    extension(OID.subjectAltName, der.sequence(...names.map(alternativeName))),
  ];
  if (ocspUrl)
    extensions.push(
      extension(AUTHORITY_INFO_ACCESS, der.sequence(der.sequence(der.oid(OCSP), webAddress(ocspUrl)))),
    );
  if (crlUrl) extensions.push(extension(DISTRIBUTION_POINTS, der.sequence(distributionPoint(crlUrl))));
  const issuer = 'keyId' in signer ? signer : { name, keyId: key.id, key: signer };
  return issue(issuer, { ...leaf, name, key, days: LEAF_DAYS, extensions });
}

export function authorityKeyExtension({ keyId }: Issuer): Der {
  return extension(OID.authorityKeyIdentifier, der.sequence(der.implicit(0, keyId)));
}

/** Whether the key usages of a CA, if it lists any, include signing CRLs. */
export function signsCrls(ca: X509Certificate): boolean {
  const usages = findExtension(fieldsOf(ca).extensions, OID.keyUsage);
  return !usages || ((der.content(usages)[1] ?? 0) & 0b10) !== 0;
}

function issue(issuer: Issuer, { serial, shiftDays = 0, name, key, days, extensions }: Contents): string {
  const start = Date.now() - BACKDATED + shiftDays * DAY;
  const algorithm = signatureAlgorithm(issuer.key);
  const version3 = der.explicit(0, der.integer(Buffer.of(2)));
  const keyIdentifiers = [
    extension(OID.subjectKeyIdentifier, der.octets(key.id)),
    authorityKeyExtension(issuer),
  ];
  const toBeSigned = der.sequence(
    version3,
    der.integer(serial),
    algorithm,
    issuer.name,
    der.sequence(der.time(new Date(start)), der.time(new Date(start + days * DAY))),
    name,
    key.info,
    der.explicit(3, der.sequence(...extensions, ...keyIdentifiers)),
  );
  return formatPem({ label: 'CERTIFICATE', body: signed(toBeSigned, issuer.key).toString('base64') });
}

/** Random, with a first byte that makes it positive and leaves no zero to strip. */
function serialNumber(): Buffer {
  const bytes = randomBytes(16);
  bytes.writeUInt8(0x40 | (bytes.readUInt8() & 0x3f));
  return bytes;
}

function distinguishedName(commonName: string): Der {
  const attribute = (id: string, text: string): Der => der.set(der.sequence(der.oid(id), der.utf8(text)));
  return der.sequence(attribute(OID.organization, 'midwire'), attribute(OID.commonName, commonName));
}

function alternativeName(name: string): Der {
  return isIP(name) ? der.implicit(7, addressBytes(name)) : der.implicit(2, Buffer.from(name));
}

function forServers(): Der {
  return extension(OID.extendedKeyUsage, der.sequence(der.oid(OID.serverAuth)));
}
