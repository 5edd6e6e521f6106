import { type KeyObject, sign, verify, type X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { stamp } from '../revocation/status.js';
import { readCertificates, readPrivateKey } from '../x509/read.js';
import { claimsToBeRoot, isVersion1Root } from '../x509/root-marks.js';
import { type CaPaths, ensureCaFiles } from './files.js';

export interface Ca {
  readonly certPath: string;
  /** The certificate that signs leaves. */
  readonly certificate: X509Certificate;
  /** `certificate`, then those of its issuers that the file holds, in order. */
  readonly chain: readonly X509Certificate[];
  readonly key: KeyObject;
}

const CURVES = ['prime256v1', 'secp384r1', 'secp521r1'];
const START_AGAIN = 'or move ca.pem and ca.key away to get a new CA, which clients must then trust.';
const RESTORE = `Restore it, ${START_AGAIN}`;
const REPLACE = `Use another, ${START_AGAIN}`;

/** Opens the CA in `dir`, making one if there is none. A CA that cannot be used is never replaced. */
export async function openCa(dir: string): Promise<Ca> {
  const paths = await ensureCaFiles(resolve(dir));
  // Where a renewed certificate lies beside the one it replaces, the current one is found first.
  const certificates = readCertificates(paths.cert, RESTORE).sort(currentFirst);
  const key = readPrivateKey(paths.key, RESTORE);
  checkKeyType(key, paths.key);
  const certificate = certificateOf(key, certificates, paths);
  if (!certificate.ca && !isVersion1Root(certificate)) {
    const needs = 'it needs basicConstraints CA:TRUE, and keyCertSign if it lists key usages';
    throw new SetupError(`${paths.cert} is not a CA certificate: ${needs}. ${REPLACE}`);
  }
  const chain = chainOf(certificate, certificates, paths.cert);
  for (const each of chain) {
    checkDates(each, each === certificate ? paths.cert : `An issuer's certificate in ${paths.cert}`);
  }
  return { certPath: paths.cert, certificate, chain, key };
}

function checkKeyType(key: KeyObject, path: string): void {
  const type = key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? 'unknown';
  if (type === 'rsa' || CURVES.includes(type)) return;
  const needs = 'a CA needs RSA, or EC on P-256, P-384 or P-521';
  throw new SetupError(`${path} holds a key of type ${type}, but ${needs}. ${REPLACE}`);
}

function certificateOf(key: KeyObject, certificates: X509Certificate[], paths: CaPaths): X509Certificate {
  const certificate = certificates.find((each) => each.checkPrivateKey(key));
  if (!certificate) {
    throw new SetupError(`${paths.key} is not the key of ${paths.cert}. Restore the pair, ${START_AGAIN}`);
  }
  if (!signsFor(key, certificate)) throw new SetupError(`The key in ${paths.key} is damaged. ${RESTORE}`);
  return certificate;
}

/** checkPrivateKey compares only the public halves, so it misses damage to the secret. */
function signsFor(key: KeyObject, certificate: X509Certificate): boolean {
  try {
    return verify('sha256', certificate.raw, certificate.publicKey, sign('sha256', certificate.raw, key));
  } catch {
    return false;
  }
}

function chainOf(first: X509Certificate, certificates: X509Certificate[], path: string): X509Certificate[] {
  const chain = new Set([first]);
  // A set's iterator reaches what is added on the way, and a root adds only itself.
  for (const child of chain) {
    const named = certificates.filter((each) => child.checkIssued(each));
    if (claimsToBeRoot(child)) named.unshift(child);
    const issuer = named.find((each) => child.verify(each.publicKey));
    if (issuer) chain.add(issuer);
    else if (named.length > 0) throw new SetupError(`${path} is damaged: a signature is wrong. ${RESTORE}`);
  }
  return [...chain];
}

function checkDates({ validFrom, validTo }: X509Certificate, what: string): void {
  if (Date.now() > Date.parse(validTo)) {
    throw new SetupError(`${what} expired on ${stamp(validTo)}. Renew it, ${START_AGAIN}`);
  }
  if (Date.now() < Date.parse(validFrom)) {
    throw new SetupError(`${what} is not valid until ${stamp(validFrom)}. Check the clock, ${START_AGAIN}`);
  }
}

function currentFirst(a: X509Certificate, b: X509Certificate): number {
  const isCurrent = ({ validFrom, validTo }: X509Certificate): boolean =>
    Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo);
  return Number(isCurrent(b)) - Number(isCurrent(a));
}
