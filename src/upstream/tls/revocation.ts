import { X509Certificate } from 'node:crypto';
import { messageOf } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import type { OriginTls } from '../../flow/tls-types.js';
import { type Crl, crlAddressesOf, readCrl, statusInCrl } from '../../pki/revocation/crl.js';
import { askResponder, type Fetch, readOcsp, responderOf } from '../../pki/revocation/ocsp-client.js';
import { type Status, stamp } from '../../pki/revocation/status.js';
import { RevocationCache } from './revocation-cache.js';

/** What an origin showed in its handshake. */
interface Handshake {
  readonly host: string;
  /** Its own certificate first. */
  readonly chain: readonly { readonly raw: Buffer }[];
  readonly staple: Buffer | undefined;
}

interface Issued {
  readonly cert: X509Certificate;
  readonly issuer: X509Certificate | undefined;
  /** How messages name it. */
  readonly what: string;
}

/** Decides whether an origin's certificates are revoked. Only a verified answer counts; any other is a note. */
export class Revocation {
  readonly #fetch: Fetch | undefined;
  readonly #responses = new RevocationCache<Status>(5000);
  readonly #crls = new RevocationCache<Crl>(100);

  /** Without `fetch` it asks nobody, and reads only staples. */
  constructor(fetch?: Fetch) {
    this.#fetch = fetch;
  }

  /** Gives the stapled status, and adds to `notes`. Rejects with a Failure for a revoked certificate. */
  async check(
    { host, chain, staple }: Handshake,
    notes: string[],
    stapleOnly = false,
  ): Promise<OriginTls['staple']> {
    const fetch = stapleOnly ? undefined : this.#fetch;
    if (!staple && !fetch) return undefined;
    const all = withIssuers(chain, host);
    const stapled = staple && all[0] && (await readStaple(staple, all[0], notes));
    if (fetch) await Promise.all(all.map((each) => this.#ask(each, fetch, notes)));
    return stapled;
  }

  async #ask(issued: Issued, fetch: Fetch, notes: string[]): Promise<void> {
    const { cert, what } = issued;
    let url: string | undefined;
    try {
      const responder = responderOf(cert);
      url = responder ?? crlAddressesOf(cert)[0];
      if (url === undefined) return;
      const status = await (responder ? this.#byOcsp(issued, fetch) : this.#byCrl(issued, url, fetch));
      refuseRevoked(status, what, url);
      if (status.status === 'unknown') notes.push(`revocation not checked: ${url} does not know ${what}`);
    } catch (error) {
      if (error instanceof Failure && error.code === 'origin-cert-revoked') throw error;
      notes.push(`revocation not checked for ${what}${url ? ` at ${url}` : ''}: ${messageOf(error)}`);
    }
  }

  #byOcsp(issued: Issued, fetch: Fetch): Promise<Status> {
    const { cert } = issued;
    const issuer = issuerOf(issued);
    const ask = async (): Promise<Status> =>
      readOcsp(await askResponder(cert, issuer, fetch), cert, issuer, Date.now());
    return this.#responses.get(cert.fingerprint256, ask);
  }

  async #byCrl(issued: Issued, url: string, fetch: Fetch): Promise<Status> {
    const issuer = issuerOf(issued);
    const crl = await this.#crls.get(`${issuer.fingerprint256} ${url}`, async () =>
      readCrl(await fetch(url), issuer, Date.now()),
    );
    return statusInCrl(crl, issued.cert);
  }
}

function withIssuers(chain: Handshake['chain'], host: string): Issued[] {
  const certs = chain.map(({ raw }) => new X509Certificate(raw));
  const all = certs.map((cert, at) => {
    const what = `${at === 0 ? 'the certificate' : 'a CA certificate'} of ${host}`;
    return { cert, issuer: certs[at + 1], what };
  });
  // Nobody is above the top of a chain to revoke it.
  return all.length > 1 ? all.slice(0, -1) : all;
}

/** Node puts a chain together by names alone, so the signature is checked here. */
function issuerOf({ cert, issuer }: Issued): X509Certificate {
  if (issuer && cert.verify(issuer.publicKey)) return issuer;
  throw new Error("its issuer's certificate is not at hand");
}

async function readStaple(staple: Buffer, leaf: Issued, notes: string[]): Promise<OriginTls['staple']> {
  let status: Status;
  try {
    status = await readOcsp(staple, leaf.cert, issuerOf(leaf), Date.now());
  } catch (error) {
    notes.push(`ignored the OCSP staple on ${leaf.what}: ${messageOf(error)}`);
    return 'invalid';
  }
  refuseRevoked(status, leaf.what, 'The stapled OCSP response');
  return status.status;
}

function refuseRevoked({ revokedAt }: Status, what: string, source: string): void {
  if (revokedAt === undefined) return;
  throw new Failure('origin-cert-revoked', `${source} says that ${what} was revoked on ${stamp(revokedAt)}.`);
}
