// Puts Node's and OpenSSL's errors into words that say what happened at the origin.
import type { DetailedPeerCertificate } from 'node:tls';
import { codeOf, messageOf } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';

export function connectFailure(error: unknown, address: Address): Failure {
  const where = formatAuthority(address);
  // With several addresses, a refusal says more than the one that had no route.
  const errors: unknown[] = error instanceof AggregateError ? error.errors : [error];
  const codes = errors.map(codeOf);
  const has = (...wanted: string[]): boolean => wanted.some((code) => codes.includes(code));
  if (has('EMFILE', 'ENFILE', 'EBUSY')) {
    return new Failure('out-of-descriptors', `No file descriptor was left to connect to ${where}.`);
  }
  if (has('ENOTFOUND', 'EAI_AGAIN', 'EAI_FAIL', 'ENODATA')) {
    const why = has('ENOTFOUND', 'ENODATA')
      ? 'There is no such host as'
      : 'No name server gave an answer for';
    return new Failure('no-such-host', `${why} ${address.host}.`);
  }
  if (has('ECONNREFUSED')) return new Failure('connection-refused', `${where} refused the connection.`);
  if (has('ETIMEDOUT')) return new Failure('origin-timeout', `Connecting to ${where} timed out.`);
  if (has('ECONNRESET')) return new Failure('origin-closed', `${where} reset the connection at once.`);
  return new Failure('host-unreachable', `${where} cannot be reached (${codes[0] || messageOf(error)}).`);
}

export function handshakeFailure(error: unknown, address: Address): Failure {
  const where = formatAuthority(address);
  const text = `${codeOf(error)} ${messageOf(error)}`;
  if (/wrong.version.number|packet.length.too.long|record.layer.failure|unknown.protocol/i.test(text)) {
    return new Failure(
      'origin-not-tls',
      `${where} answered the TLS handshake with something that is not TLS.`,
    );
  }
  if (/ECONNRESET|EPIPE/.test(text)) {
    return new Failure(
      'origin-closed',
      `${where} hung up during the TLS handshake. The port may not speak TLS, or may not serve this name.`,
    );
  }
  const reason = error instanceof Error && 'reason' in error ? String(error.reason) : messageOf(error).trim();
  if (/protocol.version|unsupported.protocol|legacy.renegotiation|key.too.small/i.test(text)) {
    return new Failure('origin-tls-outdated', `${where} offers only outdated TLS: ${reason}.`);
  }
  return new Failure('origin-tls-failed', `The TLS handshake with ${where} failed: ${reason}.`);
}

export function clientCertFailure(address: Address, given: 'sent' | 'none'): Failure {
  const outcome = given === 'sent' ? 'did not accept the one that was sent' : 'hung up when none was sent';
  return new Failure(
    'origin-wants-client-cert',
    `${formatAuthority(address)} asked for a client certificate, and ${outcome}.`,
  );
}

/** `problem` is OpenSSL's or Node's code for it. */
export function certificateFailure(problem: string, chain: DetailedPeerCertificate[], name: string): Failure {
  const subject = `The certificate of ${name}`;
  const issuer = describe(chain.at(-1)?.issuer);
  switch (problem) {
    case 'CERT_HAS_EXPIRED': {
      const expired = chain.find((each) => Date.parse(each.valid_to) < Date.now()) ?? chain[0];
      const which =
        expired === chain[0] ? subject : `${describe(expired?.subject)}, in the chain of ${name},`;
      return new Failure('origin-cert-expired', `${which} expired on ${expired?.valid_to}.`);
    }
    case 'CERT_NOT_YET_VALID':
      return new Failure(
        'origin-cert-not-yet-valid',
        `${subject} is not valid before ${chain[0]?.valid_from}.`,
      );
    case 'DEPTH_ZERO_SELF_SIGNED_CERT':
      return new Failure('origin-cert-self-signed', `${subject} is self-signed.`);
    case 'ERR_TLS_CERT_ALTNAME_INVALID': {
      const names = chain[0]?.subjectaltname?.replace(/DNS:|IP Address:/g, '') ?? describe(chain[0]?.subject);
      return new Failure('origin-cert-wrong-name', `${subject} is for another name: ${names.slice(0, 200)}.`);
    }
    case 'UNABLE_TO_VERIFY_LEAF_SIGNATURE':
      return new Failure(
        'origin-cert-incomplete-chain',
        `${subject} came alone, and its issuer ${issuer} is unknown: an intermediate is missing, or the CA is private.`,
      );
    case 'SELF_SIGNED_CERT_IN_CHAIN':
    case 'UNABLE_TO_GET_ISSUER_CERT':
    case 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY':
      return new Failure(
        'origin-cert-untrusted',
        `${subject} comes from ${issuer}, which is not a trusted CA.`,
      );
    default:
      return new Failure('origin-cert-untrusted', `${subject} does not verify (${problem}).`);
  }
}

function describe(name: DetailedPeerCertificate['issuer'] | undefined): string {
  return `"${name?.CN ?? name?.O ?? 'unnamed'}"`;
}
