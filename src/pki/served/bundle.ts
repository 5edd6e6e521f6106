import type { KeyObject, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { SecureContext } from 'node:tls';
import { SetupError } from '../../base/errors.js';
import { serverContext } from '../ca/contexts.js';
import * as der from '../x509/der.js';
import { fieldsOf, findExtension } from '../x509/fields.js';
import { readCertificates, readPrivateKey } from '../x509/read.js';
import { clauseOf } from './context.js';

const ALTERNATIVE_NAMES = '2.5.29.17';
const ADVICE = 'It must hold a certificate, its intermediates and its key, as PEM.';

/** A server's certificate with its chain and key. */
export class Bundle {
  readonly leaf: X509Certificate;
  readonly issuer: X509Certificate | undefined;
  /** Its host names, in lower case. */
  readonly names: readonly string[];
  readonly notBefore: number;
  readonly notAfter: number;
  readonly context: SecureContext;
  /** The key, then the chain. */
  readonly pem: string;

  /** `certificates` may be in any order. */
  constructor(certificates: readonly X509Certificate[], key: KeyObject) {
    const leaf = certificates.find((each) => each.checkPrivateKey(key));
    if (!leaf) throw new Error('its key belongs to none of its certificates');
    const chain = chainOf(leaf, certificates);
    const keyPem = key.export({ type: 'pkcs8', format: 'pem' });
    this.leaf = leaf;
    this.issuer = chain.find((each) => isIssuer(each, leaf));
    this.names = namesOf(leaf);
    this.notBefore = Date.parse(leaf.validFrom);
    this.notAfter = Date.parse(leaf.validTo);
    this.context = serverContext(chain.join(''), keyPem);
    this.pem = keyPem + chain.join('');
  }

  /** Its names, for people. */
  get title(): string {
    return this.names.join(', ') || (this.leaf.subjectAltName ?? 'no host');
  }

  /** For a canonical name: 2 if it is named, 1 if a wildcard covers it, else 0. */
  fit(name: string): number {
    if (isIP(name)) return this.leaf.checkIP(name) ? 2 : 0;
    if (this.names.includes(name)) return 2;
    return this.names.includes(name.replace(/^[^.]+/, '*')) ? 1 : 0;
  }

  /** What is wrong with its dates, if anything. */
  lapse(now: number): 'expired' | 'not yet valid' | undefined {
    return now > this.notAfter ? 'expired' : now < this.notBefore ? 'not yet valid' : undefined;
  }
}

export function readBundle(path: string): Bundle {
  const certificates = readCertificates(path, ADVICE);
  const key = readPrivateKey(path, ADVICE);
  try {
    return new Bundle(certificates, key);
  } catch (cause) {
    throw new SetupError(`${path} cannot be used: ${clauseOf(cause)}.`, { cause });
  }
}

/** Each is followed by its issuer, as old clients demand. Others, such as cross-signed ones, go last. */
function chainOf(leaf: X509Certificate, all: readonly X509Certificate[]): X509Certificate[] {
  const rest = all.filter((each) => !each.raw.equals(leaf.raw));
  const issuer = rest.find((each) => isIssuer(each, leaf));
  return [leaf, ...(issuer ? chainOf(issuer, rest) : rest)];
}

function isIssuer(issuer: X509Certificate, of: X509Certificate): boolean {
  return of.checkIssued(issuer) && of.verify(issuer.publicKey);
}

function namesOf(leaf: X509Certificate): string[] {
  const listed = findExtension(fieldsOf(leaf).extensions, ALTERNATIVE_NAMES);
  const hosts = der.items(listed).filter((each) => der.hasContextTag(each, 2));
  const names = listed
    ? hosts.map((each) => der.content(each).toString('latin1'))
    : (leaf.subject?.match(/(?<=^CN=).+/gm) ?? []);
  return names.map((name) => name.toLowerCase());
}
