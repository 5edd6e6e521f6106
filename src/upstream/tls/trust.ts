import { constants, type X509Certificate } from 'node:crypto';
import {
  createSecureContext,
  DEFAULT_CIPHERS,
  rootCertificates,
  type SecureContext,
  type SecureContextOptions,
} from 'node:tls';
import { LRUCache } from 'lru-cache';
import type { Identity } from '../../pki/identity.js';
import { systemRoots } from '../../pki/system-roots.js';
import { certificateBlocks, formatPem } from '../../pki/x509/pem.js';
import { readCertificates } from '../../pki/x509/read.js';

interface TrustOptions {
  readonly caFiles: readonly string[];
  readonly insecure: boolean;
}

/** `intermediates` are not trusted, and only help to build a chain. */
export type ContextFor = (identity?: Identity, intermediates?: readonly X509Certificate[]) => SecureContext;

const ADVICE = 'Give --upstream-ca a file of certificates to trust.';

/**
 * Gives the context to dial origins with. `caFiles` are checked now; the roots, which are slow to
 * parse, wait for the first call. With `insecure` it trusts nothing: the caller must not verify.
 */
export function originTrust(options: TrustOptions): ContextFor {
  const settings = trustSettings(options);
  const contexts = new LRUCache<string, SecureContext>({ max: 50 });
  return (identity, intermediates = []) => {
    const key = [identity?.digest, ...intermediates.map(({ fingerprint256 }) => fingerprint256)].join();
    const context =
      contexts.get(key) ??
      createSecureContext({ ...helpedBy(intermediates, settings()), ...identity?.options });
    contexts.set(key, context);
    return context;
  };
}

/** Without partial chains, an intermediate among the trusted is only a step towards a root. */
function helpedBy(
  intermediates: readonly X509Certificate[],
  settings: SecureContextOptions,
): SecureContextOptions {
  if (intermediates.length === 0) return settings;
  return { ca: [settings.ca ?? [], intermediates.map(String)].flat(), allowPartialTrustChain: false };
}

/** The same as settings, for a caller that makes its own contexts. */
export function trustSettings({ caFiles, insecure }: TrustOptions): () => SecureContextOptions {
  const own = caFiles.flatMap((path) => readCertificates(path, ADVICE));
  return () => (insecure ? lenient() : verifying(own));
}

function verifying(own: readonly X509Certificate[]): SecureContextOptions {
  const blocks = [...certificateBlocks([...own, ...rootCertificates].join('\n')), ...systemRoots()];
  const distinct = new Map(blocks.map((block) => [block.body, block]));
  return {
    // One entry each, because Node drops the rest of an entry at the first certificate it cannot parse.
    ca: Array.from(distinct.values(), formatPem),
    // Only when the user gave a leaf or an intermediate: it also makes roots of the system's intermediates.
    allowPartialTrustChain: own.some(({ ca, subject, issuer }) => !ca || subject !== issuer),
  };
}

/** Origins that need `-k` are often old devices too. OpenSSL 3 speaks TLS 1.0 and 1.1 only at level 0. */
function lenient(): SecureContextOptions {
  return {
    ca: [],
    minVersion: 'TLSv1',
    ciphers: `${DEFAULT_CIPHERS.replace(/:!\w+/g, '')}:ALL:!aNULL:!eNULL:!PSK:!SRP:@SECLEVEL=0`,
    secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
  };
}
