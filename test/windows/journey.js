// The installed CLI on Windows. .ci/windows runs this under Wine, in a folder that has midwire in its node_modules.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';

const BIN = resolve('node_modules/midwire/bin/midwire.js');
const CONFDIR = ['--confdir', resolve('conf')];
const children = [];
process.on('exit', () => children.map((child) => child.kill()));

function cli(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...CONFDIR, ...args], {
    encoding: 'utf8',
  });
  return { status, stdout, stderr };
}

async function start(...args) {
  const child = spawn(process.execPath, [BIN, ...CONFDIR, '--json', '--web-port', '0', '-p', '0', ...args]);
  children.push(child);
  const said = child.stderr.toArray();
  const lines = createInterface(child.stdout);
  const [line] = await Promise.race([once(lines, 'line'), once(child, 'close')]);
  if (typeof line !== 'string') assert.fail((await said).join(''));
  return { child, ...JSON.parse(line) };
}

/** Over HTTP/2, trusting only midwire's CA. */
async function get({ proxy, ca }, url) {
  const { hostname, port, pathname, origin } = new URL(url);
  const [, socket] = await once(
    http.request(proxy, { method: 'CONNECT', path: `${hostname}:${port || 443}` }).end(),
    'connect',
  );
  const options = { socket, servername: hostname, ca: fs.readFileSync(ca), ALPNProtocols: ['h2'] };
  const session = http2.connect(origin, { createConnection: () => tls.connect(options) });
  const text = (await session.request({ ':path': pathname }).toArray()).join('');
  session.close();
  return text;
}

async function eventually(read, expected) {
  for (let tries = 0; tries < 100 && (await read()) !== expected; tries++) await sleep(200);
  assert.equal(await read(), expected);
}

async function step(name, work) {
  await work();
  console.log(`ok  ${name}`);
}

const plugin = (text) =>
  `import { reply } from 'midwire';\r\nexport default { match: '~u /plugin', onRequest: () => reply({ body: '${text}' as string }) };\r\n`;
const project = (rules) =>
  fs.writeFileSync(
    'midwire.jsonc',
    `\ufeff${JSON.stringify({ offline: true, rules }, null, 2).replaceAll('\n', '\r\n')}`,
  );
const captures = () => fs.readdirSync('conf/captures').filter((name) => name.endsWith('.midwire'));

assert.equal(process.platform, 'win32');
await step('the CA is made', () =>
  assert.ok(new X509Certificate(fs.readFileSync(cli('ca', 'path').stdout.trim())).ca),
);

fs.mkdirSync('a long folder name');
fs.writeFileSync('a long folder name/plugin.ts', plugin('one'));
fs.writeFileSync('a long folder name/page.txt', 'from a file');
project([]);
const short = spawnSync('cmd.exe', ['/c', 'for %I in ("a long folder name") do @echo %~sI'], {
  windowsVerbatimArguments: true,
  encoding: 'utf8',
}).stdout.trim();
assert.match(short, /~/);
const first = await start(
  '-c',
  'midwire.jsonc',
  '-s',
  `${short}\\plugin.ts`,
  '--map-local',
  `|/flag|${resolve('a long folder name/page.txt')}`,
);

await step('HTTP/2 is intercepted, and a plugin under an 8.3 path reloads', async () => {
  assert.equal(await get(first, 'https://shop.test/plugin'), 'one');
  fs.writeFileSync('a long folder name/plugin.ts', plugin('two'));
  await eventually(() => get(first, 'https://shop.test/plugin'), 'two');
});

await step('the project file applies on save, with C:\\ paths in rules', async () => {
  project([{ match: '~u /file', reply: { file: resolve('a long folder name/page.txt') } }]);
  await eventually(() => get(first, 'https://shop.test/file'), 'from a file');
  assert.equal(await get(first, 'https://shop.test/flag'), 'from a file');
});

await step('a request reaches its origin through another midwire, over TLS', async () => {
  const near = await start('--no-save', '--upstream-proxy', first.proxy, '--upstream-ca', first.ca);
  assert.equal(await get(near, 'https://shop.test/file'), 'from a file');
  near.child.kill();
  await once(near.child, 'close');
});

await step('the capture is read while it is written, and its lock holds', async () => {
  await eventually(() => cli('flows', 'last').stdout.includes('shop.test/flag'), true);
  assert.match(cli('-p', '0', '-w', first.capture).stderr, /another midwire/i);
});

await step('env finds the proxy, and a port that is in use is refused', () => {
  assert.ok(cli('env').stdout.includes(`$env:https_proxy = '${first.proxy}';`));
  assert.match(cli('--no-save', '-p', new URL(first.proxy).port).stderr, /already in use/);
});

await step('run finds a .cmd file, keeps its arguments as text, and captures Node', () => {
  fs.writeFileSync(
    'client.mjs',
    // Not fetch, which sets a socket option that Wine lacks.
    `import https from 'node:https';
    https.get('https://shop.test/file', { agent: new https.Agent() }, async (response) => {
      console.log(JSON.stringify([String(await response.toArray()), ...process.argv.slice(2)]));
      process.exitCode = 7;
    });`,
  );
  fs.writeFileSync('client.cmd', `@"${process.execPath}" client.mjs %*\r\n`);
  const args = ['plain', 'two words', 'a&b|c>d', 'say "a & b"', 'C:\\a b\\', '^!'];
  const { status, stdout, stderr } = cli('run', '-c', 'midwire.jsonc', '--no-web', '--', 'client', ...args);
  assert.deepEqual([status, stdout.trim()], [7, JSON.stringify(['from a file', ...args])], stdout + stderr);
});

await step('pruning takes old captures, and spares the one that is being written', async () => {
  const finished = captures().filter((name) => !first.capture.endsWith(name));
  assert.equal(finished.length, 1);
  for (const name of fs.readdirSync('conf/captures')) fs.utimesSync(`conf/captures/${name}`, 1e9, 1e9);
  await start();
  await eventually(() => captures().includes(finished[0]), false);
  assert.ok(fs.existsSync(first.capture));
});
process.exit();
