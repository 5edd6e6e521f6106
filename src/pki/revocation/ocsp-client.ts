// Asks OCSP responders, and decides whether to believe a response (RFC 6960).
import { X509Certificate } from 'node:crypto';
import type { Der } from '../x509/der.js';
import * as der from '../x509/der.js';
import { fieldsOf, findExtension, webAddresses } from '../x509/fields.js';
import { isSignedBy } from '../x509/signature.js';
import { certId, serialIn } from './cert-id.js';
import { checkCurrent, type Status } from './status.js';

/** Gives the body of a 200 response. With `options` it is a POST. */
export type Fetch = (url: string, options?: { body: Buffer; type: string }) => Promise<Buffer>;

export const AUTHORITY_INFO_ACCESS = '1.3.6.1.5.5.7.1.1';
export const OCSP = '1.3.6.1.5.5.7.48.1';
export const BASIC_RESPONSE = '1.3.6.1.5.5.7.48.1.1';
const OCSP_SIGNING = '1.3.6.1.5.5.7.3.9';
/** RFC 5019, section 5. */
const MAX_GET_BYTES = 255;
const REFUSALS: Readonly<Record<number, string>> = {
  1: 'malformed request',
  2: 'internal error',
  3: 'try later',
  5: 'signature required',
  6: 'unauthorized',
};

export function responderOf(cert: X509Certificate): string | undefined {
  const ways = der.items(findExtension(fieldsOf(cert).extensions, AUTHORITY_INFO_ACCESS)).map(der.items);
  return webAddresses(ways.filter(([method]) => der.oidOf(method) === OCSP).flat())[0];
}

/** The responder's answer, not yet verified. */
export async function askResponder(
  cert: X509Certificate,
  issuer: X509Certificate,
  fetch: Fetch,
): Promise<Buffer> {
  const responder = responderOf(cert);
  if (!responder) throw new Error('the certificate names no OCSP responder');
  const requests = der.sequence(der.sequence(certId(fieldsOf(issuer), fieldsOf(cert).serial)));
  const body = der.encode(der.sequence(der.sequence(requests)));
  const url = responder.replace(/\/?$/, '/') + encodeURIComponent(body.toString('base64'));
  if (url.length <= MAX_GET_BYTES) return await fetch(url);
  return await fetch(responder, { body, type: 'application/ocsp-request' });
}

/** Rejects unless signature, signer, certificate and dates are right. The message is a clause that says which is not. */
export async function readOcsp(
  response: Buffer,
  cert: X509Certificate,
  issuer: X509Certificate,
  now: number,
): Promise<Status> {
  const basic = basicResponse(response);
  if (!signers(basic, issuer, now).some(({ publicKey }) => isSignedBy(basic, publicKey))) {
    throw new Error("it is signed neither by the certificate's issuer nor by a responder of that issuer");
  }
  const data = der.items(der.items(basic)[0]).filter((field) => !der.hasContextTag(field, 0));
  const [_responder, _producedAt, answers] = data;
  const { serial } = fieldsOf(cert);
  const issuerFields = fieldsOf(issuer);
  const answer = der
    .items(answers)
    .find((each) => serialIn(der.items(each)[0], issuerFields)?.equals(serial));
  if (!answer) throw new Error('it is about another certificate');
  const status = statusIn(answer);
  checkCurrent(status, now);
  return status;
}

function basicResponse(response: Buffer): Der {
  const [outcome, ...rest] = der.items(der.decode(response));
  const refusal = REFUSALS[der.content(outcome)[0] ?? 0];
  if (refusal) throw new Error(`the responder said "${refusal}"`);
  const [type, bytes] = der.items(der.tagged(rest, 0)[0]);
  if (der.oidOf(type) !== BASIC_RESPONSE) throw new Error('it is not an OCSP response');
  return der.decode(der.content(bytes));
}

/** The issuer, and those of the enclosed certificates that it made for signing responses (4.2.2.2). */
function signers(basic: Der, issuer: X509Certificate, now: number): X509Certificate[] {
  const enclosed = der.items(der.tagged(der.items(basic), 0)[0]);
  const isDelegate = (each: X509Certificate): boolean =>
    each.keyUsage?.includes(OCSP_SIGNING) &&
    each.checkIssued(issuer) &&
    each.verify(issuer.publicKey) &&
    Date.parse(each.validFrom) <= now &&
    now <= Date.parse(each.validTo);
  return [issuer, ...enclosed.map((each) => new X509Certificate(der.encode(each))).filter(isDelegate)];
}

function statusIn(answer: Der): Status {
  const [_id, state, from, ...rest] = der.items(answer);
  const [until] = der.tagged(rest, 0);
  const dates = { thisUpdate: der.timeOf(from), nextUpdate: until && der.timeOf(until) };
  if (der.hasContextTag(state, 1))
    return { status: 'revoked', ...dates, revokedAt: der.timeOf(der.items(state)[0]) };
  return { status: der.hasContextTag(state, 0) ? 'good' : 'unknown', ...dates };
}
