// Mirrors as much of a hello as the options of node:tls can say.
import { constants } from 'node:crypto';
import {
  createSecureContext,
  DEFAULT_CIPHERS,
  type SecureContext,
  type SecureContextOptions,
} from 'node:tls';
import { type Model, TLS_1_2, TLS_1_3 } from './model.js';
import { CIPHERS, GROUPS, SIGNATURES } from './names.js';

const ENCRYPT_THEN_MAC = 22;
const SESSION_TICKET = 35;
/** OpenSSL's SSL_OP_NO_ENCRYPT_THEN_MAC, which Node's types lack. */
const NO_ENCRYPT_THEN_MAC = 0x80000;

/** `base` says whom to trust and who we are. Throws if nothing is left to offer. */
export function partialContext(
  { offer }: Model,
  base: SecureContextOptions,
  insecure: boolean,
): SecureContext {
  const ciphers = offer.cipherSuites.flatMap((id) => CIPHERS[id] ?? []);
  if (ciphers.length === 0) throw new Error('none of its ciphers is available');
  const groups = offer.groups.flatMap((id) => GROUPS[id] ?? []).filter((ecdhCurve) => takes({ ecdhCurve }));
  const signatures = offer.signatureAlgorithms
    .flatMap((id) => SIGNATURES[id] ?? [])
    .filter((sigalgs) => takes({ sigalgs }));
  // What Node would not accept without a model stays out.
  const limits = insecure
    ? ['@SECLEVEL=0']
    : DEFAULT_CIPHERS.split(':').filter((rule) => rule.startsWith('!'));
  const older = ciphers.some((name) => !name.startsWith('TLS_'));
  const unless = (type: number, option: number): number => (offer.extensions.includes(type) ? 0 : option);
  return createSecureContext({
    ...base,
    ciphers: [...ciphers, ...(older ? limits : [])].join(':'),
    ecdhCurve: [...new Set(groups)].join(':') || undefined,
    sigalgs: [...new Set(signatures)].join(':') || undefined,
    minVersion: insecure && offersOldTls(offer) ? 'TLSv1' : 'TLSv1.2',
    secureOptions:
      versionOptions(offer, base) |
      unless(SESSION_TICKET, constants.SSL_OP_NO_TICKET) |
      unless(ENCRYPT_THEN_MAC, NO_ENCRYPT_THEN_MAC),
  });
}

/** A hello that lists no versions names only its highest, and so may mean any below. */
export function offersOldTls({ versions }: Model['offer']): boolean {
  return versions.some((version) => version < TLS_1_2) || !versions.includes(TLS_1_3);
}

/** The `secureOptions` of `base`, with the versions off that the client did not offer. */
export function versionOptions({ versions }: Model['offer'], base: SecureContextOptions): number {
  return (
    (base.secureOptions ?? 0) |
    (versions.includes(TLS_1_2) ? 0 : constants.SSL_OP_NO_TLSv1_2) |
    (versions.includes(TLS_1_3) ? 0 : constants.SSL_OP_NO_TLSv1_3)
  );
}

/** One name that this OpenSSL lacks would spoil a whole list. */
function takes(options: SecureContextOptions): boolean {
  try {
    createSecureContext({ ...options, ca: [] });
    return true;
  } catch {
    return false;
  }
}
