// The programs of macOS and Windows are stood in for: this checks what we do with their answers.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import tls from 'node:tls';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { systemRoots } from '../../src/pki/system-roots.js';
import { formatPem } from '../../src/pki/x509/pem.js';
import { testCa } from '../support/certs.js';
import { scratchDir } from '../support/scratch.js';

vi.mock('node:tls', () => ({ default: {} }));
vi.mock('node:child_process', async (original) => {
  const actual = await original();
  return { ...actual, execFileSync: vi.fn(actual.execFileSync) };
});

const trusted = testCa();
const stranger = testCa();

function rootsOn(platform) {
  vi.stubGlobal('process', Object.create(process, { platform: { value: platform } }));
  try {
    return systemRoots().map(formatPem);
  } finally {
    vi.unstubAllGlobals();
  }
}

beforeEach(() => {
  for (const name of ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', 'SSL_CERT_DIR']) vi.stubEnv(name, scratchDir());
});

afterEach(() => {
  delete tls.getCACertificates;
  vi.unstubAllEnvs();
});

it.each(['darwin', 'win32'])('asks Node for the roots of %s where it can tell', (platform) => {
  tls.getCACertificates = (type) => (type === 'system' ? [trusted.cert] : []);
  expect(rootsOn(platform)).toEqual([trusted.cert]);
});

it('takes from the keychain only the roots that macOS trusts', () => {
  execFileSync.mockImplementation((_, [command, , file]) => {
    if (command === 'find-certificate') return Buffer.from(stranger.cert + trusted.cert);
    if (readFileSync(file, 'utf8') !== trusted.cert) throw new Error('not trusted');
  });
  expect(rootsOn('darwin')).toEqual([trusted.cert]);
});

it('reads the roots that PowerShell lists', () => {
  execFileSync.mockReturnValue(Buffer.from(trusted.cert.replaceAll('\n', '\r\n')));
  expect(rootsOn('win32')).toEqual([trusted.cert]);
});

it.each(['darwin', 'win32'])('goes without the roots of %s when its program fails', (platform) => {
  execFileSync.mockImplementation(() => {
    throw new Error('blocked');
  });
  expect(rootsOn(platform)).toEqual([]);
});
