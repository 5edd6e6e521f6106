import { createHash, randomUUID, type X509Certificate } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';

/** The keys that `--tofu` has seen, a file for each origin. They are read at each handshake, so a deleted one is forgotten at once. */
export class Pins {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /**
   * For a certificate that did not verify: says how its key came to be trusted, or nothing if it is
   * not. Throws a Failure if another key is pinned.
   */
  check(origin: Address, certificate: X509Certificate): 'new' | 'known' | undefined {
    const path = join(this.#folder, `${encodeURIComponent(origin.host)}_${origin.port}`);
    const key = certificate.publicKey.export({ type: 'spki', format: 'der' });
    // The form of curl's --pinnedpubkey.
    const shown = `sha256//${createHash('sha256').update(key).digest('base64')}`;
    const selfSigned =
      certificate.subject === certificate.issuer && certificate.verify(certificate.publicKey);
    const usable = selfSigned && Date.parse(certificate.validTo) > Date.now();
    const { pinned, added } = this.#pinned(path, usable ? shown : undefined);
    if (pinned === undefined) return undefined;
    if (pinned === shown) return usable ? (added ? 'new' : 'known') : undefined;
    throw new Failure(
      'origin-key-changed',
      `The key of ${formatAuthority(origin)} has changed: ${pinned} is pinned, and it now shows ${shown}. To forget the old one, delete ${path}.`,
    );
  }

  /** Pins `first` if there is no pin yet. */
  #pinned(path: string, first: string | undefined): { pinned: string | undefined; added: boolean } {
    try {
      const added = read(path) === undefined && first !== undefined && this.#add(path, first);
      return { pinned: read(path), added };
    } catch (error) {
      throw new Failure('pin-unusable', `The pin ${path} cannot be read or written: ${messageOf(error)}.`);
    }
  }

  /** A link appears whole or not at all, and of two made at once, one fails. */
  #add(path: string, pin: string): boolean {
    const draft = join(this.#folder, `.${randomUUID()}`);
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, `${pin}\n`, { mode: 0o600, flush: true });
      linkSync(draft, path);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }
}

function read(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
