// Files and typed input, as people really bring them.
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readIdentity } from '../../src/pki/identity.js';
import { readCertificates } from '../../src/pki/x509/read.js';
import { testCa } from '../support/certs.js';
import { runCli, scratchFlags, startCli } from '../support/cli.js';
import { httpOrigin } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

function folderWith(files) {
  const dir = scratchDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

const [first, second] = [testCa(), testCa()];
const derOf = ({ cert }) => new X509Certificate(cert).raw;
const openssl = (cwd, line) => execFileSync('openssl', line.split(' '), { cwd });

test('an @file gives the text that an editor shows, and a header its trimmed value', async () => {
  const files = {
    bom: '\ufeff café \r\n',
    le: Buffer.from('\ufeffcafé\r\n', 'utf16le'),
    be: Buffer.from('café', 'utf16le').swap16(),
    ansi: Buffer.from('caf\xe9', 'latin1'),
  };
  const flags = Object.keys(files).flatMap((name) => ['--modify-headers', `|~s|X-${name}|@${name}`]);
  const url = await httpOrigin((_, response) => response.end('old'));
  const cli = await startCli([...flags, '--modify-body', '|~s|old|@le'], { cwd: folderWith(files) });
  const { headers, text } = await cli.request(url);
  for (const name of Object.keys(files))
    expect(Buffer.from(headers[`x-${name}`], 'latin1').toString()).toBe('café');
  expect(text).toBe('café\r\n');
});

test('a rule that is split where its writer did not mean it says how', async () => {
  const cli = await startCli([
    '--modify-headers',
    '/X-T/a/b',
    '--modify-headers',
    '/~q/X-U/a/b',
    '--block',
    'method:PUT',
  ]);
  expect(await cli.line('X-T', 'stderr')).toMatch(/the filter 'X-T', then 'a', then 'b'.*'\|X-T\|a\/b'/);
  await cli.line('~m PUT', 'stderr');
  expect(cli.stderr).not.toContain('X-U');
});

test.each([
  ['PKCS#7 in PEM', 'crl2pkcs7 -nocrl -certfile both.pem'],
  ['PKCS#7 in DER', 'crl2pkcs7 -nocrl -certfile both.pem -outform DER'],
  ['PKCS#12', 'pkcs12 -export -nokeys -in both.pem -passout pass:'],
  ["Java's PKCS#12", 'pkcs12 -export -nokeys -in both.pem -passout pass:changeit'],
  ['DER', undefined],
])('both certificates of a file in %s are read', (_, command) => {
  const dir = folderWith({ 'both.pem': first.cert + second.cert });
  writeFileSync(
    join(dir, 'file'),
    command ? openssl(dir, command) : Buffer.concat([first, second].map(derOf)),
  );
  expect(readCertificates(join(dir, 'file'), '').map(({ raw }) => raw)).toEqual([first, second].map(derOf));
});

test('a locked PKCS#12 file names the variable for its passphrase, and opens with it', async () => {
  const cwd = folderWith({ 'ca.pem': first.cert });
  openssl(cwd, 'pkcs12 -export -nokeys -in ca.pem -passout pass:sesame -out ca.p12');
  const flags = ['--upstream-ca', 'ca.p12'];
  expect((await runCli([...scratchFlags(), ...flags], { cwd })).stderr).toContain('MIDWIRE_CERT_PASSPHRASE');
  expect((await startCli(flags, { cwd, env: { MIDWIRE_CERT_PASSPHRASE: 'sesame' } })).url).toMatch(/^http:/);
});

test('a client certificate says when its key is missing, and always when its passphrase is wrong', () => {
  const dir = folderWith({ 'c.der': derOf(first), key: first.key });
  expect(() => readIdentity(join(dir, 'c.der'), undefined, '')).toThrow('holds no private key');
  writeFileSync(
    join(dir, 'c.pem'),
    first.cert + openssl(dir, 'pkcs8 -topk8 -in key -iter 1 -passout pass:right'),
  );
  // About one wrong passphrase in 256 decrypts to something with valid padding.
  for (let n = 0; n < 1500; n++)
    expect(() => readIdentity(join(dir, 'c.pem'), `${n}`, '')).toThrow('passphrase is wrong');
});

test.each([
  ['mitmproxy', { 'mitmproxy-ca-cert.pem': first.cert, 'mitmproxy-ca.pem': first.key + first.cert }],
  ['mkcert', { 'rootCA.pem': first.cert, 'rootCA-key.pem': first.key }],
])("the CA in %s's folder is used, and nothing is written there", async (_, files) => {
  const dir = folderWith(files);
  const cli = await startCli(['--ca-dir', dir, '--offline']);
  expect(cli.caPath).toBe(join(dir, Object.keys(files)[0]));
  expect((await cli.request('https://a.test/')).status).toBe(502);
  expect((await runCli(['ca', 'create', '--ca-dir', dir])).stderr).toContain('already a CA');
  expect(readdirSync(dir).sort()).toEqual(Object.keys(files).sort());
});

test.each([
  ['--mode reverse:https://a.test:8443', '--reverse https://a.test:8443'],
  ['--mode=upstream:http://p.test:3128@9000', '--upstream-proxy http://p.test:3128'],
  ['-r a.har', 'midwire flows FILE'],
  ['-S a.har', '--server-replay'],
  ['-H /a/b', '--modify-headers'],
  ['--set ssl_insecure=true', '--ssl-insecure'],
  ['--set confdir=here', '--confdir here'],
  ['--port 9000', '--listen-port'],
])('%s is answered with our spelling', async (line, ours) => {
  expect(await runCli(line.split(' '))).toMatchObject({ code: 2, stderr: expect.stringContaining(ours) });
});

test('a plugin imports by the paths of its tsconfig, and is reloaded when that import changes', async () => {
  const cwd = folderWith({
    'tsconfig.json': '{ "references": [{ "path": "./tsconfig.app.json" }], }',
    'tsconfig.app.json': '// app\n{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'src/x.ts': "export const body: string = 'one';",
    'mocks/p.ts':
      "import { reply } from 'midwire'; import { body } from '@/x'; export default { onRequest: () => reply({ body }) };",
  });
  const cli = await startCli(['-s', 'mocks/p.ts'], { cwd });
  const text = async () => (await cli.request('http://a.test/')).text;
  expect(await text()).toBe('one');
  writeFileSync(join(cwd, 'src/x.ts'), "export const body = 'two';");
  await expect.poll(text, { timeout: 20_000 }).toBe('two');
});
