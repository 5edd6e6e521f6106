// The one reader of certificate and key files. Their format is told by their content.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { codeOf, SetupError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/problem.js';
import { type Contents, derValues, isPkcs12, pkcs7Certificates, unpackPkcs12 } from './containers.js';
import { formatPem, isCertificate, pemBlocks } from './pem.js';

/** The passphrase does not open it. OpenSSL's words for that vary with the garbage that a wrong one makes. */
export class Locked extends Error {}

const PASSPHRASE_VARIABLE = 'MIDWIRE_CERT_PASSPHRASE';
/** What Java's trust stores are locked with, unless somebody has chosen another. */
const JAVA_PASSPHRASE = 'changeit';

/** Every certificate of a file, and at least one. `advice` is the errors' usual remedy. */
export function readCertificates(path: string, advice: string): X509Certificate[] {
  const found = opened(path, advice, certificatesIn);
  const damaged = found.indexOf(undefined);
  const which = found.length === 1 ? 'The certificate' : `Certificate ${damaged + 1} of ${found.length}`;
  if (damaged >= 0) throw new SetupError(`${which} in ${path} is damaged. ${advice}`);
  if (found.length > 0) return found.filter((each) => each !== undefined);
  throw new SetupError(`${path} holds no certificate in PEM, DER, PKCS#7 or PKCS#12 form. ${advice}`);
}

/** The first private key of a file. `advice` is the errors' usual remedy. */
export function readPrivateKey(path: string, advice: string): KeyObject {
  const key = opened(path, advice, keyIn);
  if (key === 'damaged') throw new SetupError(`The key in ${path} is damaged. ${advice}`);
  if (key) return key;
  throw new SetupError(`${path} holds no private key in PEM, DER or PKCS#12 form. ${advice}`);
}

/** One that is damaged is a gap in the list. @throws Locked */
export function certificatesIn(bytes: Buffer, passphrase: string): (X509Certificate | undefined)[] {
  if (isPkcs12(bytes)) return unpacked(bytes, passphrase).certificates;
  const parse = (content: Buffer | string): X509Certificate | undefined =>
    attempt(() => new X509Certificate(content));
  const inBundle = (value: Buffer): X509Certificate[] => attempt(() => pkcs7Certificates(value)) ?? [];
  const blocks = pemBlocks(bytes);
  if (blocks.length > 0) {
    return blocks.flatMap((block) => {
      // Windows labels a PKCS#7 bundle as a certificate.
      const single = isCertificate(block) ? parse(formatPem(block)) : undefined;
      const several =
        single || block.label.endsWith('KEY') ? [] : inBundle(Buffer.from(block.body, 'base64'));
      return several.length === 0 && isCertificate(block) ? [single] : several;
    });
  }
  const found = derValues(binaryOf(bytes)).flatMap((value) => {
    const single = parse(value);
    const several = single ? [single] : inBundle(value);
    return several.length > 0 || derKey(value, '') ? several : [undefined];
  });
  return found.some(Boolean) ? found : [];
}

/** @throws Locked */
export function keyIn(bytes: Buffer, passphrase: string): KeyObject | 'damaged' | undefined {
  if (isPkcs12(bytes)) return unpacked(bytes, passphrase).key;
  const block = pemBlocks(bytes).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (!block)
    return derValues(binaryOf(bytes))
      .map((value) => derKey(value, passphrase))
      .find(Boolean);
  // Without any passphrase, OpenSSL would ask on the terminal.
  const key = attempt(() => createPrivateKey({ key: formatPem(block), passphrase }));
  if (key) return key;
  if (block.label.startsWith('ENCRYPTED') || block.body.startsWith('Proc-Type:4,ENCRYPTED'))
    throw new Locked();
  return 'damaged';
}

function opened<T>(path: string, advice: string, read: (bytes: Buffer, passphrase: string) => T): T {
  const bytes = readContent(path, advice);
  const given = process.env[PASSPHRASE_VARIABLE];
  for (const passphrase of new Set([given ?? '', '', JAVA_PASSPHRASE])) {
    try {
      return read(bytes, passphrase);
    } catch (error) {
      if (!(error instanceof Locked)) throw new SetupError(`${path} is damaged. ${advice}`, { cause: error });
    }
  }
  throw new SetupError(
    `${path} is encrypted, and the passphrase is ${given ? 'wrong' : 'missing'}. Put it in ${PASSPHRASE_VARIABLE}.`,
  );
}

function unpacked(bytes: Buffer, passphrase: string): Contents {
  try {
    return unpackPkcs12(bytes, passphrase);
  } catch (cause) {
    throw /password|decrypt/i.test(String(cause)) ? new Locked('', { cause }) : cause;
  }
}

/** Some consoles show a certificate as base64 alone, without the lines that make it PEM. */
function binaryOf(bytes: Buffer): Buffer {
  const text = bytes
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/^[^!-~]+/, '');
  return /^MI[\w+/=\s]+$/.test(text) ? Buffer.from(text, 'base64') : bytes;
}

function derKey(key: Buffer, passphrase: string): KeyObject | undefined {
  const read = (type: 'pkcs8' | 'pkcs1' | 'sec1') =>
    attempt(() => createPrivateKey({ key, format: 'der', type, passphrase }));
  return read('pkcs8') ?? read('pkcs1') ?? read('sec1');
}

function readContent(path: string, advice: string): Buffer {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const remedy = codeOf(cause) === 'EACCES' ? 'Check its owner and permissions.' : advice;
    throw new SetupError(`Cannot read ${path}: ${fileProblem(cause)}. ${remedy}`, { cause });
  }
  if (bytes.length === 0) throw new SetupError(`${path} is empty. ${advice}`);
  return bytes;
}

/** OpenSSL's parse errors tell a user nothing, so callers put their own in place of them. */
function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
