// The decisions in ending a client's TLS: which protocol to agree on, and what its failure means.

import { codeOf, messageOf } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import { type ClientHello, isGrease } from '../../net/client-hello.js';
import type { Link } from '../../upstream/dial/link.js';

export const HTTP_ALPN = ['h2', 'http/1.1', 'http/1.0'];

/** How long the client's handshake waits for the origin's, before it is finished anyway. */
const ORIGIN_WAIT_MS = 1000;
const ENCRYPTED_CLIENT_HELLO = 0xfe0d;

/** The origin's choice, so that the client gets what it would have got directly; else the client's own favourite. */
export function chooseAlpn(offered: readonly string[], origin: Promise<Link>): Promise<string | undefined> {
  return new Promise((resolve) => {
    const choose = (protocol: string | undefined): void => {
      clearTimeout(timer);
      resolve(protocol);
    };
    const fallBack = (): void => choose(offered.find((name) => HTTP_ALPN.includes(name)) ?? offered[0]);
    const timer = setTimeout(fallBack, offered.length > 0 ? ORIGIN_WAIT_MS : 0);
    origin.then(({ tls }) => choose(tls?.alpn), fallBack);
  });
}

/** Nothing, if the client merely changed its mind. */
export function handshakeFailure(error: unknown, hello: ClientHello, name: string): Failure | undefined {
  const reason = error instanceof Error && 'reason' in error ? String(error.reason) : messageOf(error);
  // OpenSSL clients send their alert in the clear, which a TLS 1.3 server reads as a damaged record.
  if (/unknown ca|certificate|bad record mac|decrypt|access denied/i.test(reason)) {
    return new Failure(
      'client-rejected-cert',
      `The client does not trust our certificate for ${name} (${reason}).`,
    );
  }
  if (/ECONNRESET|EPIPE/.test(codeOf(error))) return hangUp(hello, name, 'during');
  return new Failure('client-tls-failed', `The client's TLS handshake for ${name} failed: ${reason}.`);
}

/**
 * Many clients refuse a certificate by hanging up without a word. Browsers send an alert instead,
 * and they hang up on spare connections all day, so from them it means nothing.
 */
export function hangUp(
  hello: ClientHello,
  name: string,
  when: 'during' | 'right after',
): Failure | undefined {
  const grease = hello.cipherSuites.some(isGrease);
  if (grease || hello.extensions.includes(ENCRYPTED_CLIENT_HELLO)) return undefined;
  return new Failure(
    'client-rejected-cert',
    `The client hung up ${when} the TLS handshake for ${name}. It probably does not trust our CA, or pins certificates.`,
  );
}
