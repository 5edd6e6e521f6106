import { execFile } from 'node:child_process';
import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openCa } from '../../../src/pki/ca/ca.js';
import { Leaves } from '../../../src/pki/ca/leaves.js';
import { testCa } from '../../support/certs.js';
import { assertProperty } from '../../support/property.js';
import { scratchDir } from '../../support/scratch.js';
import { filesOf, fileWith, folderWith, handshake, openssl, refusal } from '../support.js';

const isWindows = process.platform === 'win32';
const ignoresModes = isWindows || process.getuid() === 0;
const root = testCa();
const intermediate = root.intermediate();
const pair = ({ cert, key }) => ({ 'ca.pem': cert, 'ca.key': key });

async function openInProcess(dir) {
  const script = `
    import { createRequire } from 'node:module';
    import { createJiti } from 'jiti';
    const [source, dir] = process.argv.slice(1);
    const { openCa } = await createJiti(source).import(source);
    const { certificate } = await openCa(dir);
    const forge = Object.keys(createRequire(source).cache).some((path) => path.includes('node-forge'));
    console.log(JSON.stringify({ cert: certificate.toString(), forge }));`;
  const source = fileURLToPath(new URL('../../../src/pki/ca/ca.ts', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--input-type=module',
    '-e',
    script,
    source,
    dir,
  ]);
  return JSON.parse(stdout);
}

describe('on first run', () => {
  it('makes an RSA-2048 CA, with its folders, and gives an absolute path', async () => {
    const dir = join(scratchDir(), 'new', 'certs');
    const ca = await openCa(relative('.', dir));
    expect(ca.certPath).toBe(join(dir, 'ca.pem'));
    expect(ca.key.asymmetricKeyDetails.modulusLength).toBe(2048);
    expect(readdirSync(dir).sort()).toEqual(['ca.key', 'ca.pem']);
    expect(openssl(dir, 'verify -x509_strict -check_ss_sig -CAfile ca.pem ca.pem')).toMatch('OK');
  });

  it.skipIf(isWindows)('lets only its owner read the key', async () => {
    const dir = scratchDir();
    await openCa(dir);
    expect(statSync(join(dir, 'ca.key')).mode & 0o777).toBe(0o600);
  });

  it('gives each CA its own name and key', async () => {
    const [a, b] = await Promise.all([openCa(scratchDir()), openCa(scratchDir())]);
    expect(a.certificate.subject).not.toBe(b.certificate.subject);
    expect(a.key.equals(b.key)).toBe(false);
  });

  it('leaves other files alone, and changes nothing on the next run', async () => {
    const dir = folderWith({ 'README.md': 'notes' });
    await openCa(dir);
    const files = filesOf(dir);
    expect((await openCa(dir)).certificate.toString()).toBe(files['ca.pem']);
    expect(filesOf(dir)).toEqual({ ...files, 'README.md': 'notes' });
  });

  it('gives one CA to processes that start at once', async () => {
    const dir = join(scratchDir(), 'certs');
    const results = await Promise.all([dir, dir, dir].map(openInProcess));
    expect(results.map(({ cert }) => cert)).toEqual(Array(3).fill(filesOf(dir)['ca.pem']));
    expect(readdirSync(dir).sort()).toEqual(['ca.key', 'ca.pem']);
  });

  it('loads node-forge, which later runs do not', async () => {
    const dir = scratchDir();
    expect((await openInProcess(dir)).forge).toBe(true);
    expect((await openInProcess(dir)).forge).toBe(false);
  });
});

describe("a user's own CA", () => {
  const EC = 'ecparam -genkey -out ca.key -name';
  const CA = 'basicConstraints = critical, CA:TRUE';
  const NO_KEY_IDS = `${CA}\nsubjectKeyIdentifier = none\nauthorityKeyIdentifier = none`;

  async function leafUnder(dir, trusted) {
    const context = new Leaves(await openCa(dir)).leafFor('a.test').context;
    return (await handshake({ context }, { ca: trusted, servername: 'a.test' })).leaf;
  }

  it.each([
    ['RSA in PKCS#8', { key: 'genpkey -algorithm RSA -out ca.key' }],
    ['RSA in PKCS#1', { key: 'genrsa -traditional -out ca.key 2048' }],
    ['P-256 in SEC1', {}],
    ['P-384', { key: `${EC} secp384r1` }],
    ['P-521', { key: `${EC} secp521r1` }],
    ['no key identifier', { extensions: NO_KEY_IDS }],
    ['a key identifier of its own choice', { extensions: `${CA}\nsubjectKeyIdentifier = 03:02:01` }],
    ['a UTF-8, multi-valued subject', { subject: '/C=CH/O=Zürich+OU=東京/CN=Own/emailAddress=a@a.test' }],
    ['a subject in the older string types', { subject: '/C=CH/O=Zürich/CN=東京', mask: 'default' }],
    ['the name of the host as its own', { subject: '/CN=a.test' }],
    ['no extensions at all', { extensions: '' }],
  ])('works with %s', async (_, options) => {
    const { key = `${EC} prime256v1`, subject = '/CN=Own', extensions = CA, mask = 'utf8only' } = options;
    const section = extensions && `x509_extensions = e\n[e]\n${extensions}`;
    const dir = folderWith({
      config: `[req]\ndistinguished_name = n\nstring_mask = ${mask}\n${section}\n[n]\n`,
    });
    openssl(dir, key);
    openssl(dir, 'req -x509 -config config -key ca.key -out ca.pem -utf8 -multivalue-rdn -subj', subject);
    const files = filesOf(dir);
    const leaf = await leafUnder(dir, files['ca.pem']);
    const nameBytes = (path, which) =>
      openssl(dir, `x509 -noout -${which} -nameopt dump_all,dump_der -in`, path).replace(which, '');
    expect(nameBytes(fileWith(leaf.toString()), 'issuer')).toBe(nameBytes('ca.pem', 'subject'));
    expect(filesOf(dir)).toEqual(files);
  });

  it('serves the chain of an intermediate, in whatever order the file has it', async () => {
    const signer = intermediate.intermediate();
    const cert = root.cert + testCa().cert + signer.cert + intermediate.cert;
    const dir = folderWith(pair({ cert, key: signer.key }));
    expect((await openCa(dir)).chain.map(String)).toEqual([signer.cert, intermediate.cert, root.cert]);
    expect((await leafUnder(dir, root.cert)).issuer).toBe(new X509Certificate(signer.cert).subject);
  });

  it('serves an intermediate whose root only the client has', async () => {
    const leaf = await leafUnder(folderWith(pair(intermediate)), root.cert);
    expect(leaf.issuer).toBe(new X509Certificate(intermediate.cert).subject);
  });

  it('uses a renewed certificate that follows the expired one', async () => {
    const dir = folderWith(pair(testCa({ expired: true })));
    const renewed = openssl(dir, 'x509 -in ca.pem -signkey ca.key -days 30');
    const { 'ca.pem': old, 'ca.key': key } = filesOf(dir);
    const ca = await openCa(folderWith(pair({ cert: old + renewed, key })));
    expect(ca.chain.map(String)).toEqual([renewed]);
  });
});

describe('a CA that cannot be used', () => {
  const exported = (key, options) => key.export({ format: 'pem', type: 'pkcs8', ...options });
  const newKey = (type, options) => exported(generateKeyPairSync(type, options).privateKey);
  const encrypted = (type) =>
    exported(createPrivateKey(root.key), { type, cipher: 'aes-128-cbc', passphrase: 'pw' });
  const flipped = (bytes, at) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
  const rootDer = new X509Certificate(root.cert).raw;
  const rootKeyDer = createPrivateKey(root.key).export({ type: 'sec1', format: 'der' });
  const oldRoot = testCa({ expired: true });
  const underOldRoot = oldRoot.intermediate();
  const withCert = (cert) => pair({ ...root, cert });
  const withKey = (key) => pair({ ...root, key });

  it.each([
    ['no certificate', { 'ca.key': root.key }, 'ca.pem', 'no such file'],
    ['no key', { 'ca.pem': root.cert }, 'ca.key', 'no such file'],
    ['an empty certificate', withCert(''), 'ca.pem', 'is empty'],
    ['an empty key', withKey(''), 'ca.key', 'is empty'],
    ['a key for a certificate', withCert(root.key), 'ca.pem', 'holds no certificate'],
    ['a certificate for a key', withKey(root.cert), 'ca.key', 'holds no private key'],
    ['half a certificate', withCert(root.cert.slice(0, 300)), 'ca.pem', 'is damaged'],
    ['half a key', withKey(root.key.slice(0, 100)), 'ca.key', 'is damaged'],
    ['a wrong bit in the signature', withCert(flipped(rootDer, rootDer.length - 1)), 'ca.pem', 'is damaged'],
    ['a wrong bit in the secret', withKey(flipped(rootKeyDer, 20)), 'ca.key', 'is damaged'],
    ["another CA's key", withKey(intermediate.key), 'ca.key', 'is not the key of'],
    ['a key of another type', withKey(newKey('rsa', { modulusLength: 1024 })), 'ca.key', 'is not the key of'],
    ['an Ed25519 key', withKey(newKey('ed25519')), 'ca.key', 'of type ed25519'],
    ['an encrypted PKCS#8 key', withKey(encrypted('pkcs8')), 'ca.key', 'is encrypted'],
    ['an encrypted SEC1 key', withKey(encrypted('sec1')), 'ca.key', 'is encrypted'],
    ['an expired certificate', pair(oldRoot), 'ca.pem', 'expired on'],
    [
      'an expired root',
      pair({ ...underOldRoot, cert: underOldRoot.cert + oldRoot.cert }),
      'ca.pem',
      "issuer's",
    ],
    ['a certificate from the future', pair(testCa({ notYetValid: true })), 'ca.pem', 'not valid until'],
    ["a server's certificate", pair(root.issue()), 'ca.pem', 'is not a CA'],
  ])('is named and left as it is, given %s', async (_, files, culprit, problem) => {
    const dir = folderWith(files);
    const before = filesOf(dir);
    const message = await refusal(() => openCa(dir));
    expect(message).toMatch(join(dir, culprit));
    expect(message).toMatch(problem);
    expect(filesOf(dir)).toEqual(before);
  });

  it('is refused whichever byte of its certificate went wrong', async () => {
    const dir = scratchDir();
    const { raw } = (await openCa(dir)).certificate;
    const property = fc.asyncProperty(fc.nat(raw.length - 1), async (at) => {
      writeFileSync(join(dir, 'ca.pem'), flipped(raw, at));
      expect(await refusal(() => openCa(dir))).toMatch(join(dir, 'ca.pem'));
    });
    await assertProperty(property);
  });

  it('says so when the folder is a file', async () => {
    const path = fileWith('text');
    expect(await refusal(() => openCa(path))).toMatch(`${path}: not a directory`);
  });

  it('says so when the key is a folder', async () => {
    const dir = folderWith({ 'ca.pem': root.cert });
    mkdirSync(join(dir, 'ca.key'));
    expect(await refusal(() => openCa(dir))).toMatch('ca.key: it is a folder');
  });

  it.skipIf(isWindows)('keeps a link that leads nowhere', async () => {
    const dir = scratchDir();
    symlinkSync(join(dir, 'unmounted'), join(dir, 'ca.pem'));
    expect(await refusal(() => openCa(dir))).toMatch('ca.pem: no such file');
    expect(readdirSync(dir)).toEqual(['ca.pem']);
  });

  it.skipIf(ignoresModes)('says so when the key cannot be read', async () => {
    const dir = folderWith(pair(root));
    chmodSync(join(dir, 'ca.key'), 0);
    expect(await refusal(() => openCa(dir))).toMatch('ca.key: permission denied');
  });

  it.skipIf(ignoresModes)('says so when the folder cannot be written', async () => {
    const dir = scratchDir();
    chmodSync(dir, 0o500);
    expect(await refusal(() => openCa(dir))).toMatch(`${dir}: permission denied`);
  });
});
