import { readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { BUNDLE_VARIABLES, systemRoots } from '../../pki/system-roots.js';
import { certificateBlocks, formatPem, type PemBlock } from '../../pki/x509/pem.js';

export interface Trust {
  /** Our CA and the usual roots, so that hosts which are passed through still verify. */
  readonly bundle: string;
  /** The same, each in DER. */
  readonly certificates: readonly Buffer[];
  /** Our CA and those that the user has added. Node reads it at every start, so it is kept small. */
  readonly extra: string;
}

export function writeTrust(
  caPath: string,
  env: NodeJS.ProcessEnv,
  write: (name: string, content: string) => string,
): Trust {
  const extra = [caPath, env.NODE_EXTRA_CA_CERTS, env.DENO_CERT].flatMap(certificatesIn);
  const own = [...new Set(BUNDLE_VARIABLES.map((name) => env[name]))].flatMap(certificatesIn);
  const all = distinct([...extra, ...own, ...rootCertificates.flatMap(certificateBlocks), ...systemRoots()]);
  const pem = (blocks: PemBlock[]): string => `${blocks.map(formatPem).join('\n')}\n`;
  return {
    bundle: write('bundle.pem', pem(all)),
    certificates: all
      .filter(({ label }) => label === 'CERTIFICATE')
      .map(({ body }) => Buffer.from(body, 'base64')),
    extra: write('extra.pem', pem(distinct(extra))),
  };
}

function distinct(blocks: PemBlock[]): PemBlock[] {
  return [...new Map(blocks.map((block) => [block.body, block])).values()];
}

function certificatesIn(path: string | undefined): PemBlock[] {
  if (!path) return [];
  try {
    return certificateBlocks(readFileSync(path));
  } catch {
    // A variable that names no file added no trust before, either.
    return [];
  }
}
