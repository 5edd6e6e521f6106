// The one reader of certificate and key files. OpenSSL's own gives up on much of what editors,
// shells and web pages do to PEM text, and does not say why.

import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { codeOf, SetupError } from '../../base/errors.js';
import { fileProblem } from '../../base/files/problem.js';

export interface PemBlock {
  readonly label: string;
  /** Base64 in one line, unless the block is damaged or has headers. */
  readonly body: string;
}

// A block ends at the next marker of either kind, so that one that was cut short spares the rest.
const BLOCK = /-----BEGIN([^-]{1,40})-----(.*?)(?=-----(?:END|BEGIN)|$)/gs;
// White space of any encoding, and line ends that are still escaped as they were in JSON or a shell.
const FILLER = /\\[rn]|[^!-~]+/g;
const CERTIFICATE_LABELS = ['CERTIFICATE', 'X509 CERTIFICATE', 'TRUSTED CERTIFICATE'];

/** The certificate blocks among any other text, not yet parsed. */
export function certificateBlocks(content: Buffer | string): PemBlock[] {
  return pemBlocks(content).filter(({ label }) => CERTIFICATE_LABELS.includes(label));
}

export function formatPem({ label, body }: PemBlock): string {
  return `-----BEGIN ${label}-----\n${body.replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
}

/** Every certificate of a PEM or DER file, and at least one. `advice` is the errors' usual remedy. */
export function readCertificates(path: string, advice: string): X509Certificate[] {
  const bytes = readContent(path, advice);
  const blocks = certificateBlocks(bytes);
  if (blocks.length === 0) {
    const certificate = attempt(() => new X509Certificate(bytes));
    if (certificate) return [certificate];
    throw new SetupError(`${path} holds no certificate in PEM or DER form. ${advice}`);
  }
  return blocks.map((block, index) => {
    const certificate = attempt(() => new X509Certificate(formatPem(block)));
    if (certificate) return certificate;
    const which = blocks.length === 1 ? 'The certificate' : `Certificate ${index + 1} of ${blocks.length}`;
    throw new SetupError(`${which} in ${path} is damaged. ${advice}`);
  });
}

/** The first private key of a PEM or DER file. `advice` is the errors' usual remedy. */
export function readPrivateKey(path: string, advice: string): KeyObject {
  const bytes = readContent(path, advice);
  const block = pemBlocks(bytes).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (block?.label.startsWith('ENCRYPTED') || block?.body.startsWith('Proc-Type:4,ENCRYPTED')) {
    throw new SetupError(
      `${path} is encrypted. Put a copy without the passphrase in its place: openssl pkey -in "${path}" -out plain.key`,
    );
  }
  const key = block ? attempt(() => createPrivateKey(formatPem(block))) : derPrivateKey(bytes);
  if (key) return key;
  if (block) throw new SetupError(`The key in ${path} is damaged. ${advice}`);
  throw new SetupError(`${path} holds no private key in PEM or DER form. ${advice}`);
}

/** The first private key as PEM, which may be encrypted. */
export function privateKeyPem(content: Buffer): string | undefined {
  const block = pemBlocks(content).find(({ label }) => label.endsWith('PRIVATE KEY'));
  // OpenSSL's older encryption has two header lines, which need their line breaks back.
  const headers = /^Proc-Type:4,ENCRYPTEDDEK-Info:(DES[\w-]*,[\dA-F]{16}|[\w-]+,[\dA-F]{32})/i.exec(
    block?.body ?? '',
  );
  if (!block || !headers) return block && formatPem(block);
  const pem = formatPem({ ...block, body: block.body.slice(headers[0].length) });
  return pem.replace('\n', `\nProc-Type: 4,ENCRYPTED\nDEK-Info: ${headers[1]}\n\n`);
}

function derPrivateKey(key: Buffer): KeyObject | undefined {
  const read = (type: 'pkcs8' | 'pkcs1' | 'sec1') =>
    attempt(() => createPrivateKey({ key, format: 'der', type }));
  return read('pkcs8') ?? read('pkcs1') ?? read('sec1');
}

export function pemBlocks(content: Buffer | string): PemBlock[] {
  // PEM is ASCII, so dropping zero bytes decodes UTF-16 and UTF-32, with or without a byte-order mark.
  const text = typeof content === 'string' ? content : content.toString('latin1').replaceAll('\0', '');
  return Array.from(text.matchAll(BLOCK), ([, label = '', body = '']) => ({
    label: label.replace(FILLER, ' ').trim(),
    body: body.replace(FILLER, ''),
  }));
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
