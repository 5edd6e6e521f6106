import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { expect, test } from 'vitest';
import { createCaFiles } from '../../../src/pki/ca/files.js';
import { crlAddressesOf, readCrl } from '../../../src/pki/revocation/crl.js';
import { askResponder, readOcsp, responderOf } from '../../../src/pki/revocation/ocsp-client.js';
import { folderWith, refusal } from '../../pki/support.js';
import { testCa } from '../../support/certs.js';
import { needProgram } from '../../support/programs.js';
import { httpOrigin, originCa, testProxy } from '../../support/proxy.js';
import { scratchDir } from '../../support/scratch.js';

const hello = (_request, response) => response.end('hello');

/** All that a program prints, whatever its exit code. */
function run(program, words, cwd) {
  return new Promise((resolve) => {
    const options = { cwd, env: { PATH: process.env.PATH } };
    execFile(program, words.split(' '), options, (_error, out, err) => resolve(out + err)).stdin.end();
  });
}

async function leafOf(proxy, url) {
  const socket = await proxy.socketTo(url, { rejectUnauthorized: false });
  const leaf = socket.getPeerX509Certificate();
  socket.destroy();
  return leaf;
}

test.for([
  ['RSA', 'good'],
  ['RSA', 'revoked'],
  ['EC', 'good'],
  ['EC', 'revoked'],
])(
  'under an %s CA, curl and openssl find a %s leaf so by staple, CRL and OCSP',
  async ([kind, status], context) => {
    const ca = kind === 'EC' && testCa();
    const proxy = await testProxy({
      ...(ca && { caDir: folderWith({ 'ca.pem': ca.cert, 'ca.key': ca.key }) }),
      badCert: status === 'revoked' ? ['localhost=revoked'] : [],
    });
    const url = await httpOrigin(hello, { secure: true });
    const leaf = await leafOf(proxy, url);
    const dir = folderWith({ ca: proxy.ca, leaf: leaf.toString() });
    const through = `-proxy 127.0.0.1:${proxy.port} -connect ${new URL(url).host}`;
    const [staple, crl, ocsp] = await Promise.all([
      run(needProgram(context, 'curl'), `-sS --cert-status --cacert ca -x ${proxy.url} ${url}`, dir),
      run('openssl', `s_client ${through} -CAfile ca -crl_check -crl_download`, dir),
      run('openssl', `ocsp -CAfile ca -issuer ca -sha256 -cert leaf -url ${responderOf(leaf)}`, dir),
    ]);
    expect(staple).toMatch(status === 'good' ? /^hello$/ : /revocation reason/);
    expect(crl).toContain(`Verify return code: ${status === 'good' ? '0 (ok)' : '23 (certificate revoked)'}`);
    expect(ocsp).toContain(`leaf: ${status}`);
    expect(ocsp).toContain('Response verify OK');
    expect(ocsp).not.toMatch(/warning/i);
  },
);

test.for([
  ['directly', '', {}],
  ['directly, with no password', '', { proxyauth: 'a:b' }],
  ['beside a reverse proxy', '', { proxyauth: 'a:b', reverse: 'http://localhost:1' }],
  ['through the proxy', '-x PROXY', { proxyauth: 'a:b' }],
  ['in a tunnel to the proxy', '-p -U a:b -x PROXY', { proxyauth: 'a:b' }],
])('the addresses in a leaf are answered %s, and make no flow', async ([, way, options], context) => {
  const proxy = await testProxy({ ...options, offline: true });
  const socket = tls.connect({ host: '127.0.0.1', port: proxy.port, ca: proxy.ca });
  await once(socket, 'secureConnect');
  const [leaf, ca] = [socket.getPeerX509Certificate(), new X509Certificate(proxy.ca)];
  const dir = scratchDir();
  const fetch = async (url) => {
    await run(
      needProgram(context, 'curl'),
      `-o out ${way.replace('PROXY', proxy.url)} ${url}`.replace('  ', ' '),
      dir,
    );
    return readFileSync(join(dir, 'out'));
  };
  expect(responderOf(leaf)).toContain(proxy.url);
  expect((await readOcsp(await askResponder(leaf, ca, fetch), leaf, ca, Date.now())).status).toBe('good');
  expect(readCrl(await fetch(crlAddressesOf(leaf)[0]), ca, Date.now()).revoked.size).toBe(0);
  expect(proxy.flows).toEqual([]);
  socket.destroy();
});

test('a tunnel to the status address leads nowhere else, and that path at an origin is left alone', async () => {
  const proxy = await testProxy();
  const { pathname } = new URL(responderOf(await leafOf(proxy, await httpOrigin(hello, { secure: true }))));
  const wire = await proxy.tunnel(`127.0.0.1:${proxy.port}`);
  await wire.write(`GET ${pathname}/%zz HTTP/1.1\r\n\r\nGET / HTTP/1.1\r\n\r\n`);
  expect(await wire.message()).toMatchObject({ status: 200, body: '\x30\x03\x0a\x01\x01' });
  expect(await wire.message()).toMatchObject({ status: 508 });
  expect((await proxy.request(`${await httpOrigin(hello)}${pathname}`)).text).toBe('hello');
});

test.each([
  ['expired', 'CERT_HAS_EXPIRED'],
  ['not-yet-valid', 'CERT_NOT_YET_VALID'],
  ['wrong-host', 'ERR_TLS_CERT_ALTNAME_INVALID'],
  ['self-signed', 'DEPTH_ZERO_SELF_SIGNED_CERT'],
])('a bad certificate of kind %s is refused for that, and never passed through', async (kind, code) => {
  const proxy = await testProxy({ badCert: [`localhost=${kind}`], autoPassthrough: true });
  const url = await httpOrigin(hello, { secure: true });
  for (const attempt of [0, 1, 2]) {
    await expect(proxy.request(url)).rejects.toMatchObject({ code });
    expect((await proxy.flow(attempt)).error.code).toBe('bad-cert-refused');
  }
  expect((await proxy.request(url.replace('localhost', '127.0.0.1'))).text).toBe('hello');
});

test('a client that accepts a bad certificate is served, with a note', async () => {
  const proxy = await testProxy({ badCert: ['*=expired'] });
  const socket = await proxy.socketTo(await httpOrigin(hello, { secure: true }), {
    rejectUnauthorized: false,
  });
  socket.write('GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n');
  expect((await socket.toArray()).join('')).toContain('hello');
  expect((await proxy.flow()).notes).toContain('the client accepted our expired certificate');
});

test('an unknown kind of bad certificate is refused with the known ones', async () => {
  expect(await refusal(() => testProxy({ badCert: ['a.test=old'] }))).toContain('not-yet-valid');
});

test("hosts within the CA's constraints are decrypted, and others pass through with a note", async () => {
  const caDir = scratchDir();
  await createCaFiles(caDir, ['app.localhost', '127.0.0.1'], false);
  const proxy = await testProxy({ caDir });
  const url = await httpOrigin(hello, { secure: true });
  for (const host of ['app.localhost', '127.0.0.1']) {
    expect((await proxy.request(url.replace('localhost', host))).text).toBe('hello');
  }
  (await proxy.socketTo(url, { ca: originCa.cert })).end();
  expect(await proxy.flow(2)).toMatchObject({
    passthrough: true,
    notes: [expect.stringContaining('name constraints')],
  });
});
