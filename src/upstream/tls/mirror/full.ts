// Mirrors a hello's extensions too, with the optional package tls-impersonate.
import type { SecureContext, SecureContextOptions } from 'node:tls';
import { type Model, TLS_1_3 } from './model.js';
import { offersOldTls, versionOptions } from './partial.js';

/** What we use of the package, whose own types are missing wherever npm left it out. */
export interface Impersonator {
  isSupported(): boolean;
  impersonate(
    hello: {
      cipherSuites: readonly number[];
      extensions: readonly { type: number; data: Buffer | undefined }[];
      supportedGroups: readonly number[];
      signatureAlgorithms: readonly number[];
    },
    options: SecureContextOptions & { security: 'secure' | 'insecure' },
  ): { tlsOptions: { secureContext: SecureContext } };
}

const PACKAGE: string = 'tls-impersonate';

const TLS_1_0 = 0x0301;
const TRIPLE_DES = [0x000a, 0x0016, 0xc008, 0xc012];
/** Signals among the ciphers. Given one, the package turns the old versions off, even with `-k`. */
const SIGNALS = [0x00ff, 0x5600];

/** ALPS for `h3` alone, which is never agreed over TCP. */
const IDLE_ALPS = Buffer.from('\x00\x03\x02h3', 'latin1');
/**
 * Extensions that OpenSSL could not honour if an origin took them up, and what to send so that none
 * does. For those with nothing, the package makes up such a content.
 */
const STAND_INS: ReadonlyMap<number, Buffer | undefined> = new Map([
  [34, undefined], // delegated credentials
  [17513, IDLE_ALPS],
  [17613, IDLE_ALPS],
  [65037, undefined], // encrypted client hello
]);

/** Nothing, if the package is not installed or does not work on this Node. */
export async function loadImpersonator(): Promise<Impersonator | undefined> {
  const loaded: Impersonator | undefined = await import(PACKAGE).catch(() => undefined);
  return loaded?.isSupported() ? loaded : undefined;
}

/** `base` says whom to trust and who we are. Throws if nothing is left to offer. */
export function fullContext(
  impersonator: Impersonator,
  { hello, offer }: Model,
  base: SecureContextOptions,
  insecure: boolean,
): SecureContext {
  const leftOut = insecure ? SIGNALS : [...SIGNALS, ...TRIPLE_DES];
  const { secureContext } = impersonator.impersonate(
    {
      cipherSuites: offer.cipherSuites.filter((id) => !leftOut.includes(id)),
      extensions: hello.extensions.map((type) => ({
        type,
        data: (STAND_INS.has(type) ? STAND_INS : hello.extensionData).get(type),
      })),
      supportedGroups: offer.groups,
      signatureAlgorithms: offer.signatureAlgorithms,
    },
    { ...base, secureOptions: versionOptions(offer, base), security: insecure ? 'insecure' : 'secure' },
  ).tlsOptions;
  // The package overrides `minVersion`.
  if (insecure && offersOldTls(offer)) secureContext.context.setMinProto(TLS_1_0);
  else if (offer.versions.every((version) => version === TLS_1_3)) secureContext.context.setMinProto(TLS_1_3);
  return secureContext;
}
