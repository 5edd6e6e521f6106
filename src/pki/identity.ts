import { createHash, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createSecureContext } from 'node:tls';
import type Forge from 'node-forge';
import { messageOf, SetupError } from '../base/errors.js';
import { certificateBlocks, formatPem, privateKeyPem } from './x509/pem.js';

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

interface Contents {
  certificates: X509Certificate[];
  key: KeyObject | undefined;
}

/** Reads PEM or PKCS#12, told apart by content. `advice` says how to give a passphrase. */
export function readIdentity(path: string, passphrase: string | undefined, advice: string): Identity {
  let bytes: Buffer | undefined;
  try {
    bytes = readFileSync(path);
    const isPem = certificateBlocks(bytes).length > 0 || privateKeyPem(bytes) !== undefined;
    return isPem ? identityOf(fromPem(bytes, passphrase)) : fromPkcs12(bytes, passphrase ?? '');
  } catch (error) {
    const locked =
      bytes && /decrypt|passphrase|password|mac verify|interrupted or cancelled/i.test(messageOf(error));
    const problem = locked
      ? `it is encrypted, and the passphrase is ${passphrase ? 'wrong' : 'missing'}. ${advice}`
      : `${messageOf(error)}.`;
    throw new SetupError(`The client certificate ${path} cannot be used: ${problem}`, { cause: error });
  }
}

function identityOf({ certificates, key }: Contents): Identity {
  if (!key) throw new Error('it holds no private key; put the certificate and its key in the one file');
  const own = certificates.find((each) => each.checkPrivateKey(key));
  if (!own) throw new Error('it holds no certificate for its key');
  const cert = [own, ...certificates.filter((each) => each !== own)].join('');
  return new Identity({ cert, key: key.export({ type: 'pkcs8', format: 'pem' }).toString() });
}

function fromPem(bytes: Buffer, passphrase: string | undefined): Contents {
  const key = privateKeyPem(bytes);
  return {
    certificates: certificateBlocks(bytes).map((block) => new X509Certificate(formatPem(block))),
    // Without any passphrase, OpenSSL would ask on the terminal.
    key: key === undefined ? undefined : createPrivateKey({ key, passphrase: passphrase ?? '' }),
  };
}

/**
 * node-forge goes first: it reads the old ciphers of Windows and macOS exports, which OpenSSL 3 does
 * not, and Node would come to trust the CAs in the file.
 */
function fromPkcs12(pfx: Buffer, passphrase: string): Identity {
  if (pfx[0] !== 0x30) throw new Error('it is neither PEM nor PKCS#12');
  try {
    return identityOf(unpack(pfx, passphrase));
  } catch {
    createSecureContext({ pfx, passphrase });
    return new Identity({ pfx, passphrase });
  }
}

function unpack(pfx: Buffer, passphrase: string): Contents {
  const { asn1, pkcs12, pki }: typeof Forge = createRequire(import.meta.url)('node-forge');
  const der = (value: Forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1');
  const file = pkcs12.pkcs12FromAsn1(asn1.fromDer(pfx.toString('latin1')), passphrase);
  const bags = file.safeContents.flatMap(({ safeBags }) => safeBags);
  // It parses only RSA, and leaves the rest as it found it.
  const key = bags.find(({ type }) => type === pki.oids.keyBag || type === pki.oids.pkcs8ShroudedKeyBag);
  const pkcs8 = key && der(key.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(key.key)) : key.asn1);
  return {
    certificates: bags
      .filter(({ type }) => type === pki.oids.certBag)
      .map((bag) => new X509Certificate(der(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1))),
    key: pkcs8 && createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' }),
  };
}
