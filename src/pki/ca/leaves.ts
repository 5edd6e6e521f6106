import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { isIP } from 'node:net';
import type { SecureContext } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { type Stapler, stapler } from '../../net/accept-tls.js';
import { Responder } from '../revocation/responder.js';
import {
  DAY,
  type Issuer,
  issuerOf,
  LEAF_DAYS,
  leafCertificate,
  type SubjectKey,
  subjectKey,
} from '../x509/certificate.js';
import type { Ca } from './ca.js';
import { constraintsOf } from './constraints.js';
import { LeafContexts, serverContext } from './contexts.js';
import type { Flaw } from './flaws.js';
import { alternativeNames, canonicalName } from './leaf-names.js';

const MAX_CACHED = 1000;
/** Well inside a leaf's life, for clients whose clocks are ahead. */
const RENEW_AFTER = 60 * DAY;
/** Far enough that the leaf stays wrong until it is renewed. */
const SHIFT_DAYS: Partial<Record<Flaw, number>> = { expired: -LEAF_DAYS, 'not-yet-valid': LEAF_DAYS };

/** A certificate to show to a client. */
export interface Shown {
  /** Read it anew for each socket, right as that is made. */
  readonly context: SecureContext;
  /** Gives its OCSP response to a client that asks. */
  readonly stapler?: Stapler;
  readonly flaw?: Flaw;
}

interface Wishes {
  /** The URL under which its status is served, as `ocsp` and `crl`. */
  readonly statusUrl?: string;
  readonly flaw?: Flaw;
  /** For a client that knows no other kind of key. */
  readonly rsa?: boolean;
}

interface Minted extends Shown {
  readonly madeAt: number;
}

/** What all leaves share. */
interface Materials {
  readonly issuer: Issuer;
  readonly responder: Responder;
  readonly permits: ((name: string) => boolean) | undefined;
  readonly chain: string;
}

/** It never leaves this process, so one serves as well as many. */
interface LeafKey {
  readonly contexts: LeafContexts;
  readonly publicKey: SubjectKey;
  readonly privateKey: KeyObject;
  readonly privatePem: string | Buffer;
}

/** Mints and keeps the certificates that we show to clients. */
export class Leaves {
  readonly #ca: Ca;
  readonly #cache = new LRUCache<string, Minted>({ max: MAX_CACHED });
  readonly #keys: { rsa?: LeafKey; ec?: LeafKey } = {};
  #prepared: Materials | undefined;

  constructor(ca: Ca) {
    this.#ca = ca;
  }

  get responder(): Responder {
    return this.#materials.responder;
  }

  /** Whether the CA's name constraints, if it has any, let it vouch for this name. */
  covers(name: string): boolean {
    return this.#materials.permits?.(canonicalName(name)) ?? true;
  }

  /** The leaf for SNI as it was sent, or for the host of a CONNECT. */
  leafFor(name: string, wishes: Wishes = {}): Shown {
    const canonical = canonicalName(name);
    const key = `${canonical} ${wishes.statusUrl} ${wishes.flaw} ${wishes.rsa}`;
    const cached = this.#cache.get(key);
    if (cached && isFresh(cached)) return cached;
    const leaf = this.#mint(wishes.flaw === 'wrong-host' ? anotherName(canonical) : canonical, wishes);
    this.#cache.set(key, leaf);
    return leaf;
  }

  get #materials(): Materials {
    this.#prepared ??= prepare(this.#ca);
    return this.#prepared;
  }

  #key(type: 'rsa' | 'ec'): LeafKey {
    this.#keys[type] ??= newKey(type, this.#ca);
    return this.#keys[type];
  }

  #mint(name: string, { statusUrl, flaw, rsa }: Wishes): Minted {
    const { issuer, responder, permits, chain } = this.#materials;
    const { contexts, publicKey, privateKey, privatePem } = this.#key(rsa ? 'rsa' : 'ec');
    const serial = responder.newSerial(flaw === 'revoked' ? 'revoked' : 'good');
    const leaf = {
      names: alternativeNames(name).filter((each) => each === name || this.covers(each)),
      // OpenSSL would take a bare IPv4 address here for a domain, and hold it against the constraints.
      commonName: permits && isIP(name) ? `address ${name}` : name,
      serial,
      enciphers: rsa,
      shiftDays: (flaw && SHIFT_DAYS[flaw]) ?? 0,
    };
    const madeAt = Date.now();
    if (flaw === 'self-signed') {
      return {
        context: serverContext(leafCertificate(privateKey, publicKey, leaf), privatePem),
        flaw,
        madeAt,
      };
    }
    const urls = statusUrl && {
      ocspUrl: `${statusUrl}ocsp`,
      crlUrl: responder.hasCrl ? `${statusUrl}crl` : undefined,
    };
    const cert = leafCertificate(issuer, publicKey, { ...leaf, ...urls });
    const rest = { stapler: stapler(responder.statusOf(serial)), flaw, madeAt };
    // In the shared context, a client could resume a session and never see the flaw.
    if (flaw) return { context: serverContext(cert + chain, privatePem), ...rest };
    const context = contexts.of(cert);
    return {
      get context() {
        return context();
      },
      ...rest,
    };
  }
}

/** A subdomain is within the same name constraints, so the name stays the leaf's only fault. */
function anotherName(name: string): string {
  return `wrong-host.${isIP(name) ? 'invalid' : name}`;
}

/** By the wall clock, which can also be set back. The cache's own clock stops while a laptop sleeps. */
function isFresh({ madeAt }: Minted): boolean {
  const age = Date.now() - madeAt;
  return age > -DAY && age < RENEW_AFTER;
}

function prepare(ca: Ca): Materials {
  const issuer = issuerOf(ca.certificate, ca.key);
  return {
    issuer,
    responder: new Responder(ca, issuer),
    permits: constraintsOf(ca.chain),
    chain: ca.chain.join(''),
  };
}

function newKey(type: 'rsa' | 'ec', ca: Ca): LeafKey {
  const { publicKey, privateKey } =
    type === 'rsa'
      ? generateKeyPairSync(type, { modulusLength: 2048 })
      : generateKeyPairSync(type, { namedCurve: 'P-256' });
  const privatePem = privateKey.export({ type: type === 'rsa' ? 'pkcs1' : 'sec1', format: 'pem' });
  return {
    publicKey: subjectKey(publicKey),
    privateKey,
    privatePem,
    contexts: new LeafContexts(privatePem, ca.chain.map(String)),
  };
}
