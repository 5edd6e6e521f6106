import {
  createSecureContext,
  DEFAULT_CIPHERS,
  type SecureContext,
  type SecureContextOptions,
} from 'node:tls';

const SERVER: SecureContextOptions = {
  // Old devices are among the things people debug. OpenSSL 3 speaks TLS 1.0 and 1.1 only at level 0.
  minVersion: 'TLSv1',
  ciphers: `${DEFAULT_CIPHERS}:@SECLEVEL=0`,
  honorCipherOrder: true,
};
/** How often a leaf is put into the shared context before it gets one of its own. */
const SHARED_LOADS = 2;

export function serverContext(cert: string, key: string | Buffer): SecureContext {
  // A server needs no roots, and Node would load its own if none were given.
  return createSecureContext({ ...SERVER, cert, key, ca: [] });
}

/**
 * TLS contexts for leaves of one key and chain. OpenSSL takes a millisecond to read each key and certificate, which
 * would be most of a new host's cost. So new leaves take turns in one context that has the rest already.
 */
export class LeafContexts {
  readonly #key: string | Buffer;
  readonly #chain: readonly string[];
  #shared: SecureContext | undefined;
  #loaded: string | undefined;

  constructor(key: string | Buffer, chain: readonly string[]) {
    this.#key = key;
    this.#chain = chain;
  }

  /** Call the result right as a socket is made, which copies the certificate that the context has then. */
  of(leaf: string): () => SecureContext {
    let own: SecureContext | undefined;
    let loads = 0;
    const context = (): SecureContext => {
      if (own) return own;
      const shared = this.#loaded === leaf || ++loads <= SHARED_LOADS ? this.#sharedWith(leaf) : undefined;
      if (shared) return shared;
      own = serverContext(leaf + this.#chain.join(''), this.#key);
      return own;
    };
    // Now, while the origin is at work on its own handshake.
    context();
    return context;
  }

  #sharedWith(leaf: string): SecureContext | undefined {
    // OpenSSL puts the chain together from `ca`. A longer one is given whole, so that it keeps its order.
    if (this.#chain.length !== 1) return undefined;
    this.#shared ??= createSecureContext({ ...SERVER, key: this.#key, ca: [...this.#chain] });
    const native: { setCert?(pem: string): void } = this.#shared.context;
    if (!native.setCert) return undefined;
    if (this.#loaded !== leaf) native.setCert(leaf);
    this.#loaded = leaf;
    return this.#shared;
  }
}
