// The roots that this machine trusts, beyond those built into Node. Whatever cannot be read is
// left out: the worst that follows is an origin that is not trusted.
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';
import { isOutOfDescriptors } from '../flow/failure.js';
import { certificateBlocks, formatPem, type PemBlock } from './x509/pem.js';

const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt', // Debian, Alpine, Arch
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem', // Fedora, RHEL
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem', // SUSE
  '/etc/ssl/cert.pem', // the BSDs, macOS
  '/usr/local/etc/ssl/cert.pem',
  '/etc/openssl/certs/ca-certificates.crt',
];
/** Each of these replaces a client's roots. */
export const BUNDLE_VARIABLES = [
  'SSL_CERT_FILE',
  'CURL_CA_BUNDLE',
  'REQUESTS_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'PIP_CERT',
  'AWS_CA_BUNDLE',
  'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
  'npm_config_cafile',
];
const FOLDER = '/etc/ssl/certs';
/** OpenSSL trusts only the files of a folder that are named after a subject's hash. */
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

const LIST_WINDOWS_ROOTS = `
  $banned = (Get-ChildItem Cert:/CurrentUser/Disallowed).Thumbprint;
  Get-ChildItem Cert:/CurrentUser/Root | Where-Object { $banned -notcontains $_.Thumbprint } | ForEach-Object {
    '-----BEGIN CERTIFICATE-----'; [Convert]::ToBase64String($_.RawData); '-----END CERTIFICATE-----'
  }`;

/** Not yet parsed, and with repeats. */
export function systemRoots(): PemBlock[] {
  const { NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, SSL_CERT_DIR } = process.env;
  const bundle = SSL_CERT_FILE || BUNDLES.find((path) => existsSync(path));
  const folders = (SSL_CERT_DIR || FOLDER).split(delimiter);
  // On Windows the usual paths mean nothing, and any user could create them.
  const usesFiles = process.platform !== 'win32';
  const files = [
    NODE_EXTRA_CA_CERTS,
    // What the user's programs trust behind midwire, it must trust in their place.
    ...BUNDLE_VARIABLES.map((name) => process.env[name]),
    usesFiles ? bundle : undefined,
    ...(usesFiles || SSL_CERT_DIR ? folders.flatMap(hashedFiles) : []),
  ];
  return [...[...new Set(files)].flatMap(fileRoots), ...orNone(storeRoots)];
}

function hashedFiles(folder: string): string[] {
  const names = orNone(() => readdirSync(folder));
  return names.filter((name) => HASHED_NAME.test(name)).map((name) => join(folder, name));
}

function fileRoots(path: string | undefined): PemBlock[] {
  return path ? orNone(() => certificateBlocks(readFileSync(path))) : [];
}

/**
 * The keychain of macOS or the store of Windows. Elsewhere, Node's `getCACertificates` reads the same
 * files as we do, but parses every repeat and drops all that follows a damaged certificate.
 */
function storeRoots(): PemBlock[] {
  if (process.platform !== 'darwin' && process.platform !== 'win32') return [];
  if ('getCACertificates' in tls && typeof tls.getCACertificates === 'function') {
    return certificateBlocks(tls.getCACertificates('system').join('\n'));
  }
  return process.platform === 'darwin' ? keychainRoots() : windowsRoots();
}

/** A keychain also holds certificates that nobody chose to trust, so the system is asked about each. */
function keychainRoots(): PemBlock[] {
  const security = (...args: string[]): Buffer => run('/usr/bin/security', args);
  const dir = mkdtempSync(join(tmpdir(), 'midwire-'));
  const file = join(dir, 'root.pem');
  const ifTrusted = (block: PemBlock): PemBlock[] => {
    const { subject, issuer } = new X509Certificate(formatPem(block));
    if (subject !== issuer) return [];
    writeFileSync(file, formatPem(block));
    security('verify-cert', '-c', file, '-l', '-L');
    return [block];
  };
  try {
    const blocks = certificateBlocks(security('find-certificate', '-a', '-p'));
    return blocks.flatMap((block) => orNone(() => ifTrusted(block)));
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

function windowsRoots(): PemBlock[] {
  // By its full path, since Windows would look in the current folder first.
  const shell = join(
    process.env.SystemRoot ?? 'C:\\Windows',
    'System32/WindowsPowerShell/v1.0/powershell.exe',
  );
  const script = LIST_WINDOWS_ROOTS.replace(/\s+/g, ' ');
  return certificateBlocks(run(shell, ['-NoProfile', '-NonInteractive', '-Command', script]));
}

function run(program: string, args: string[]): Buffer {
  return execFileSync(program, args, {
    // PowerShell 7 leaves its own modules' folders here, from which Windows PowerShell cannot load `Cert:`.
    env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^PSModulePath$/i.test(name))),
    stdio: 'pipe',
    timeout: 10_000,
    maxBuffer: 2 ** 25,
    windowsHide: true,
  });
}

function orNone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch (error) {
    // The roots are read once, so a passing shortage must not leave them out for good.
    if (isOutOfDescriptors(error)) throw error;
    return [];
  }
}
