import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { messageOf, SetupError } from '../../base/errors.js';
import { systemRoots } from '../../pki/system-roots.js';
import { certificateBlocks, formatPem, type PemBlock } from '../../pki/x509/pem.js';

/** Each of these replaces a client's roots. */
export const BUNDLE_VARIABLES = [
  'SSL_CERT_FILE',
  'CURL_CA_BUNDLE',
  'REQUESTS_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'PIP_CERT',
  'AWS_CA_BUNDLE',
  'npm_config_cafile',
];

export interface TrustFiles {
  /** Our CA and the usual roots, so that hosts which are passed through still verify. */
  readonly bundle: string;
  /** Our CA and the user's NODE_EXTRA_CA_CERTS. Node reads it at every start, so it is kept small. */
  readonly extra: string;
}

/** Writes the files to a temporary folder, which is removed when this process exits. */
export function writeTrust(caPath: string, env: NodeJS.ProcessEnv): TrustFiles {
  try {
    const folder = mkdtempSync(join(tmpdir(), 'midwire-run-'));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    const write = (name: string, blocks: PemBlock[]): string => {
      const path = join(folder, name);
      writeFileSync(path, `${[...new Set(blocks.map(formatPem))].join('\n')}\n`);
      return path;
    };
    const extra = [caPath, env.NODE_EXTRA_CA_CERTS].flatMap(certificatesIn);
    const own = [...new Set(BUNDLE_VARIABLES.map((name) => env[name]))].flatMap(certificatesIn);
    return {
      bundle: write('bundle.pem', [
        ...extra,
        ...own,
        ...rootCertificates.flatMap(certificateBlocks),
        ...systemRoots(),
      ]),
      extra: write('extra.pem', extra),
    };
  } catch (error) {
    throw new SetupError(`Cannot write the certificates for the command to trust: ${messageOf(error)}`);
  }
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
