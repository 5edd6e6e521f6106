import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { messageOf, SetupError } from '../base/errors.js';
import { isPkcs12 } from './x509/containers.js';
import { certificatesIn, keyIn, Locked } from './x509/read.js';

/** A client certificate with its key. In JSON it is its digest, which tells two apart and gives nothing away. */
export class Identity {
  readonly #options: { cert: string; key: string } | { pfx: Buffer; passphrase: string };
  readonly digest: string;

  constructor(options: { cert: string; key: string } | { pfx: Buffer; passphrase: string }) {
    this.#options = options;
    this.digest = createHash('sha256')
      .update('pfx' in options ? options.pfx : options.cert)
      .digest('hex');
  }

  /** For `createSecureContext`. */
  get options(): object {
    return this.#options;
  }

  toJSON(): string {
    return this.digest;
  }
}

/** `advice` says how to give a passphrase. */
export function readIdentity(path: string, passphrase: string | undefined, advice: string): Identity {
  try {
    const bytes = readFileSync(path);
    return (isPkcs12(bytes) ? fromPkcs12 : identityIn)(bytes, passphrase ?? '');
  } catch (error) {
    const problem =
      error instanceof Locked
        ? `it is encrypted, and the passphrase is ${passphrase ? 'wrong' : 'missing'}. ${advice}`
        : `${messageOf(error)}.`;
    throw new SetupError(`The client certificate ${path} cannot be used: ${problem}`, { cause: error });
  }
}

function identityIn(bytes: Buffer, passphrase: string): Identity {
  const found = certificatesIn(bytes, passphrase);
  const certificates = found.filter((each) => each !== undefined);
  const key = keyIn(bytes, passphrase);
  if (!key && found.length === 0) throw new Error('it is neither PEM nor PKCS#12');
  if (!key) throw new Error('it holds no private key; put the certificate and its key in the one file');
  if (key === 'damaged' || certificates.length < found.length) throw new Error('it is damaged');
  const own = certificates.find((each) => each.checkPrivateKey(key));
  if (!own) throw new Error('it holds no certificate for its key');
  const cert = [own, ...certificates.filter((each) => each !== own)].join('');
  return new Identity({ cert, key: key.export({ type: 'pkcs8', format: 'pem' }).toString() });
}

/** OpenSSL opens some files that our reader cannot. It comes second, since Node would then trust the CAs in the file. */
function fromPkcs12(pfx: Buffer, passphrase: string): Identity {
  try {
    return identityIn(pfx, passphrase);
  } catch (error) {
    try {
      createSecureContext({ pfx, passphrase });
    } catch (second) {
      throw /mac verify/i.test(messageOf(second)) ? new Locked() : error;
    }
    return new Identity({ pfx, passphrase });
  }
}
