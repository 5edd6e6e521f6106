import { Duplex } from 'node:stream';
import { type ConnectionOptions, connect, type SecureContext, type SecureContextOptions } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../../base/errors.js';
import { Failure } from '../../../flow/failure.js';
import { encodeAlpn } from '../../../net/accept-tls.js';
import { EXTENSION, readClientHello } from '../../../net/client-hello.js';
import { describeHello } from '../../../net/fingerprint.js';
import type { Identity } from '../../../pki/identity.js';
import { fullContext, type Impersonator, loadImpersonator } from './full.js';
import type { Model } from './model.js';
import { partialContext } from './partial.js';

interface MirrorOptions {
  /** The settings that every context for origins has. */
  trust(): SecureContextOptions;
  insecure: boolean;
  notice?: (text: string) => void;
}

interface Shape {
  readonly secureContext: SecureContext;
  readonly requestOCSP: boolean;
}

/** How to send a hello like a model. Without a `shape`, our own hello must do. */
export interface Likeness {
  readonly shape?: Shape;
  readonly notes: readonly string[];
}

const PARTIAL =
  "The match with the client's TLS hello is partial: ciphers, groups, signature algorithms, versions and ALPN. " +
  'A full one needs Node 24.15 or later and the optional package tls-impersonate.';

/** Shapes our hellos after those of clients. */
export class Mirror {
  readonly #options: MirrorOptions;
  readonly #made = new LRUCache<string, Promise<Likeness>>({ max: 50 });
  #impersonator: Promise<Impersonator | undefined> | undefined;

  constructor(options: MirrorOptions) {
    this.#options = options;
  }

  likeness(model: Model, identity: Identity | undefined): Promise<Likeness> {
    const key = `${model.key} ${identity?.digest}`;
    const likeness = this.#made.get(key) ?? this.#make(model, identity);
    this.#made.set(key, likeness);
    return likeness;
  }

  async #make(model: Model, identity: Identity | undefined): Promise<Likeness> {
    const { trust, insecure } = this.#options;
    this.#impersonator ??= this.#load();
    const impersonator = await this.#impersonator;
    const { ja4, extensions } = model.offer;
    try {
      const base = { ...trust(), ...identity?.options };
      const secureContext = impersonator
        ? fullContext(impersonator, model, base, insecure)
        : partialContext(model, base, insecure);
      const shape = { secureContext, requestOCSP: extensions.includes(EXTENSION.statusRequest) };
      const ours = await rehearse(shape, model);
      // Without the package it nearly always differs, and that has been said.
      const differs = impersonator && ours !== ja4;
      return { shape, notes: differs ? [`the TLS hello is mirrored in part: JA4 ${ours} for ${ja4}`] : [] };
    } catch (error) {
      const reason = error instanceof Error && 'reason' in error ? error.reason : messageOf(error);
      return { notes: [`the client's TLS hello cannot be mirrored (${reason}), so midwire sent its own`] };
    }
  }

  async #load(): Promise<Impersonator | undefined> {
    const impersonator = await loadImpersonator();
    if (!impersonator) this.#options.notice?.(PARTIAL);
    return impersonator;
  }
}

/** Adds to a failed handshake that the hello was not our own, where that may be why. */
export function blameMirror(failure: Failure): Failure {
  if (!['origin-tls-failed', 'origin-tls-outdated', 'origin-closed'].includes(failure.code)) return failure;
  return new Failure(
    failure.code,
    `${failure.message} The hello mirrored the client's, which may be why: try without --mirror-tls.`,
  );
}

/** The JA4 that a shape really gives. Some that OpenSSL takes as settings give no hello, and it rejects. */
function rehearse(shape: Shape, { offer }: Model): Promise<string> {
  return new Promise((resolve, reject) => {
    let sent = Buffer.alloc(0);
    const write = (chunk: Buffer, _: string, done: () => void): void => {
      sent = Buffer.concat([sent, chunk]);
      done();
      const hello = readClientHello(sent);
      if (hello === 'incomplete') return;
      if (hello === 'invalid') reject(new Error('this OpenSSL has nothing that it offers'));
      else resolve(describeHello(hello).ja4);
      setImmediate(() => socket.destroy());
    };
    const options: ConnectionOptions = {
      ...shape,
      socket: new Duplex({ read() {}, write }),
      servername: offer.serverName && 'rehearsal.invalid',
      ALPNProtocols: offer.alpn.length > 0 ? encodeAlpn(offer.alpn) : undefined,
    };
    const socket = connect(options).on('error', reject);
  });
}
