// Some origins leave their intermediates out, and browsers fetch them from where the leaf says (RFC 5280 §4.2.2.1).
import { X509Certificate } from 'node:crypto';
import type { Fetch } from '../../pki/revocation/ocsp-client.js';
import { pkcs7Certificates } from '../../pki/x509/containers.js';

const MOST_FETCHES = 4;

export interface Fetched {
  readonly certificates: readonly X509Certificate[];
  readonly note: string;
}

/** The issuers above the last certificate that was sent. They are only candidates: OpenSSL must still reach a root. */
export async function fetchIssuers(last: X509Certificate, fetch: Fetch): Promise<Fetched | undefined> {
  const certificates: X509Certificate[] = [];
  const sources: string[] = [];
  const urls = issuerUrls(last);
  for (let fetches = 0; fetches < MOST_FETCHES && urls.length > 0; fetches++) {
    const url = urls.shift() ?? '';
    const child = certificates.at(-1) ?? last;
    const offered = await fetch(url)
      .then(certificatesIn)
      .catch(() => []);
    const issuer = offered.find((each) => isIntermediateOf(child, each));
    if (!issuer) continue;
    certificates.push(issuer);
    sources.push(url);
    urls.splice(0, Infinity, ...issuerUrls(issuer));
  }
  const note = `the origin left out an intermediate certificate, which was fetched from ${sources.join(' and ')}`;
  return certificates.length > 0 ? { certificates, note } : undefined;
}

/** One that has issued itself would become a root by being added. */
function isIntermediateOf(child: X509Certificate, issuer: X509Certificate): boolean {
  const isRoot = issuer.checkIssued(issuer) || issuer.subject === issuer.issuer;
  return issuer.ca && !isRoot && child.checkIssued(issuer) && child.verify(issuer.publicKey);
}

function issuerUrls({ infoAccess = '' }: X509Certificate): string[] {
  return infoAccess.match(/(?<=^CA Issuers - URI:)http:\/\/[!-~]{1,500}$/gm) ?? [];
}

function certificatesIn(bytes: Buffer): X509Certificate[] {
  try {
    return [new X509Certificate(bytes)];
  } catch {
    return pkcs7Certificates(bytes);
  }
}
