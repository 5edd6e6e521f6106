import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { pluginFile, runCli, scratchFlags, startCli } from '../support/cli.js';
import { httpOrigin, originCaFile, originCert } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { deadPort, rawOrigin } from '../support/wire.js';
import { copyOfCapture, objectsOf } from './support.js';

const FILES = ['--confdir VALUE', '--ca-dir VALUE'];
const SHOWING = ['-f, --filter VALUE', '--detail', '--json'];
const SENDING = [
  '--map-local VALUE',
  '--map-remote VALUE',
  '--modify-headers VALUE',
  '--modify-body VALUE',
  '--block VALUE',
  '-s, --plugin VALUE',
  '-k, --ssl-insecure',
  '--upstream-ca VALUE',
  '--upstream-proxy VALUE',
  '--upstream-bypass VALUE',
  '--connect-to VALUE',
  '--sni VALUE',
  '--client-cert VALUE',
  '--tofu',
  '--mirror-tls',
  '--check-revocation',
  '--offline',
  '--limit VALUE',
];
const PROXY = [
  ...FILES,
  ...SHOWING,
  ...SENDING,
  '-p, --listen-port VALUE',
  '--listen-host VALUE',
  '--proxyauth VALUE',
  '--web-port VALUE',
  '--no-web',
  '--intercept VALUE',
  '-w, --save VALUE',
  '--no-save',
  '-q, --quiet',
  '--throttle VALUE',
  '--server-replay VALUE',
  '--ignore-hosts VALUE',
  '--allow-hosts VALUE',
  '--auto-passthrough',
  '--bad-cert VALUE',
  '--cert VALUE',
];
/** `browse` refuses `--reverse`, and the others need it. */
const REVERSE = [
  '--reverse VALUE',
  '--acme VALUE',
  '--acme-directory VALUE',
  '--acme-email VALUE',
  '--acme-agree-tos',
  '--acme-http-port VALUE',
];
const COMMANDS = {
  midwire: [...PROXY, ...REVERSE, '-V, --version'],
  'midwire browse': [...PROXY, '--browser VALUE'],
  // It takes the proxy's flags without listing them.
  'midwire run': [],
  'midwire view': [...FILES, '--web-port VALUE', '--json'],
  'midwire flows': [...FILES, ...SHOWING],
  'midwire export': [...FILES, '--format VALUE', '-f, --filter VALUE', '--keep-secrets'],
  'midwire replay': [...FILES, ...SHOWING, ...SENDING, '--timeout VALUE'],
  'midwire certs': [...FILES, '--cert VALUE', '--json'],
  'midwire ca': [],
  'midwire ca path': FILES,
  'midwire ca create': [...FILES, '--only VALUES', '--force'],
  'midwire ca install': [...FILES, '--dry-run', '-y, --yes'],
  'midwire ca uninstall': [...FILES, '--dry-run', '-y, --yes'],
};
const LIMITS = [
  'head-bytes=128k',
  'head-fields=500',
  'head-timeout=30s',
  'handshake-timeout=30000ms',
  'dial-timeout=2m',
  'hello-bytes=65536',
  'decoded-bytes=64MiB',
  'kept-bytes=1MB',
  'capture-bytes=2g',
  'capture-age=7d',
  'resets=100',
  'connections=100',
];

/** The flags of a help page, written as above. One with a short form is also given without it. */
function flagsIn(help) {
  return [...help.matchAll(/^ {2}(-\w, )?(--[\w-]+)( <[^>]+>| \[[^\]]+\])?/gm)].flatMap(
    ([, short = '', long, value = '']) => {
      const flag = long + value.replace(/<.*\.\.\.>/, 'VALUES').replace(/<.*>/, 'VALUE');
      return [flag, short + flag];
    },
  );
}

function folderWith(files) {
  const folder = scratchDir();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** Starts the proxy. Gives a function that sends a request, and gives its answer with the flow's `editedBy`. */
async function through(...flags) {
  const cli = await startCli(['--json', '--no-web', '--no-save', ...flags.flat()]);
  let id = 0;
  return async (url) => {
    const answer = await cli.request(url);
    const { editedBy, mocked } = await cli.object({ type: 'flow', id: ++id });
    return { ...answer, editedBy, mocked };
  };
}

const echoOrigin = () => httpOrigin((request, response) => response.end(`origin ${request.url}`));

test('every command has its released flags', async () => {
  const check = async ([command, flags]) => {
    const { code, stdout } = await runCli([...command.split(' ').slice(1), '--help']);
    expect([code, stdout]).toEqual([0, expect.stringContaining(`Usage: ${command} `)]);
    const listed = flagsIn(stdout);
    const missing = [...flags, '-h, --help'].filter((flag) => !listed.includes(flag));
    expect(missing, command).toEqual([]);
  };
  await Promise.all(Object.entries(COMMANDS).map(check));
});

test('the flags of the proxy can be combined in one start', async () => {
  const origin = await echoOrigin();
  const folder = folderWith({ 'own.pem': originCert.cert + originCert.key });
  const cli = await startCli(
    [
      ['--listen-port', '0', '--listen-host', '127.0.0.1', '--proxyauth', 'ann:secret'],
      ['--intercept', '~u /never', '--ca-dir', inject('caDir'), '--save', join(folder, 'saved.midwire')],
      ['--filter', '~m GET', '--detail', '--json', '--quiet'],
      ['--map-local', `|/files/|${folder}`, '--map-remote', '|/old|/new', '--block', '~u /ads'],
      ['--modify-headers', '|~s|X-Rule|1', '--modify-body', '|~s|origin|edited'],
      ['--throttle', 'latency=1ms,down=100mbps,up=100mbps', '--plugin', pluginFile('export default {};')],
      ['--server-replay', copyOfCapture(), '--ignore-hosts', 'bank', '--allow-hosts', 'localhost'],
      ['--auto-passthrough', '--bad-cert', 'bad.test=expired', '--cert', join(folder, 'own.pem')],
      [
        '--upstream-proxy',
        `http://127.0.0.1:${await deadPort()}`,
        '--upstream-bypass',
        'localhost,127.0.0.1',
      ],
      ['--ssl-insecure', '--connect-to', `a.test:80:127.0.0.1:${new URL(origin).port}`],
      ['--sni', 'a.test=b.test', '--client-cert', `a.test=${join(folder, 'own.pem')}`],
      ['--tofu', '--mirror-tls', '--check-revocation'],
      LIMITS.flatMap((limit) => ['--limit', limit]),
    ].flat(),
  );
  const headers = { 'Proxy-Authorization': `Basic ${btoa('ann:secret')}` };
  expect((await cli.request(`${origin}/old`)).status).toBe(407);
  expect(await cli.request(`${origin}/old`, { headers })).toMatchObject({
    text: 'edited /new',
    headers: { 'x-rule': '1' },
  });
  expect((await cli.request('http://shop.test/plain?q=a%20b', { headers })).text).toBe('plain text');
  expect((await cli.stop()).code).toBe(0);
  expect(cli.objects.map(({ type }) => type)).not.toContain('flow');
  expect(existsSync(join(folder, 'saved.midwire'))).toBe(true);
});

test('--reverse sends every request to its origin', async () => {
  const cli = await startCli(['--reverse', `${await echoOrigin()}/base`, '--no-web', '--no-save']);
  expect(await (await fetch(`${cli.url}/cart`)).text()).toBe('origin /base/cart');
  expect((await cli.stop('SIGTERM')).code).toBe(0);
});

test('a flag can stand before or after the name of a command', async () => {
  const flags = ['--json', '-f', '~c 418'];
  const [before, after] = await Promise.all([
    runCli([...flags, 'flows', copyOfCapture()]),
    runCli(['flows', copyOfCapture(), ...flags]),
  ]);
  expect(objectsOf(before.stdout)).toMatchObject([{ id: 9 }]);
  expect(after.stdout).toBe(before.stdout);
});

test('the common flags are accepted by commands that have no use for them', async () => {
  const common = [
    ['--confdir', scratchDir(), '--ca-dir', inject('caDir'), '--quiet', '--listen-port', '0'],
    ['--listen-host', '127.0.0.1', '--web-port', '0', '--no-web', '--no-save', '-k'],
    ['--upstream-ca', originCaFile()],
  ].flat();
  const commands = [
    ['ca', 'path'],
    ['certs'],
    ['flows', copyOfCapture()],
    ['export', copyOfCapture()],
    ['replay', copyOfCapture(), '--offline', '--block', '~d shop.test', '-f', '~u /plain'],
  ];
  const results = await Promise.all(commands.map((command) => runCli([...command, ...common])));
  expect(results).toMatchObject(commands.map(() => ({ code: 0 })));
  expect(results[0].stdout).toBe(`${join(inject('caDir'), 'ca.pem')}\n`);
});

test('the exit code is 0 when done, 1 on failure, 2 on wrong usage, and that of the command under run', async () => {
  const confdir = join(scratchDir(), 'unmade');
  const cases = [
    [0, '-V'],
    [1, ...scratchFlags(), '-p', String((await rawOrigin()).port)],
    [1, 'flows', join(scratchDir(), 'missing.midwire')],
    [2, '--confdir', confdir, '--no-such-flag'],
    [2, '--confdir', confdir, 'no-such-command'],
    [2, '--confdir', confdir, '-p', '65536'],
    [2, '--confdir', confdir, '-f', '~c ('],
    [2, '--confdir', confdir, 'ca', 'path', '--block', '~d ads'],
    [7, 'run', ...scratchFlags(), '--no-save', '--offline', '--', process.execPath, '-e', 'process.exit(7)'],
  ];
  const codes = await Promise.all(cases.map(async ([, ...args]) => (await runCli(args)).code));
  expect(codes).toEqual(cases.map(([code]) => code));
  expect(existsSync(confdir)).toBe(false);
});

test('rule flags run in the order of their first appearance, each with all its rules, and before plugins', async () => {
  const origin = await echoOrigin();
  const plugin = pluginFile(
    `export default { onRequest({ request }) { request.path += '/plugin'; } };`,
    'last.ts',
  );
  const block = ['--block', '~u /to-'];
  const [remoteFirst, blockFirst] = await Promise.all([
    through('--map-remote', '|/from-a|/to-a', block, '--map-remote', '|/from-b|/to-b'),
    through('-s', plugin, '--block', '~u /never', '--map-remote', '|/from-a|/to-a', block),
  ]);
  for (const path of ['/from-a', '/from-b'])
    expect(await remoteFirst(origin + path)).toMatchObject({
      status: 403,
      editedBy: ['map-remote', 'block'],
    });
  expect(await blockFirst(`${origin}/from-a`)).toMatchObject({
    text: 'origin /to-a/plugin',
    editedBy: ['map-remote', 'last'],
  });
  for (const path of ['/never', '/to-a'])
    expect(await blockFirst(origin + path)).toMatchObject({ status: 403, mocked: true, editedBy: ['block'] });
});

test('header and body edits reach the responses of map-local, whose misses go on to its next rule', async () => {
  const first = folderWith({ 'both.txt': 'first live' });
  const second = folderWith({ 'both.txt': 'second', 'only.txt': 'only second' });
  mkdirSync(join(second, 'folder'));
  const send = await through(
    ['--offline', '--map-local', `|/files/|${first}`, '--modify-headers', '|~s|X-Rule|1'],
    ['--modify-body', '|~s|live|test', '--map-local', `|/files/|${second}`],
  );
  expect(await send('http://shop.test/files/both.txt')).toMatchObject({
    text: 'first test',
    headers: { 'x-rule': '1' },
    mocked: true,
    editedBy: ['map-local', 'modify-body', 'modify-headers'],
  });
  expect(await send('http://shop.test/files/only.txt')).toMatchObject({
    text: 'only second',
    editedBy: ['map-local', 'modify-headers'],
  });
  for (const name of ['none.txt', 'folder'])
    expect(await send(`http://shop.test/files/${name}`)).toMatchObject({ status: 404, mocked: true });
});

test('the rules of a repeated flag work together, and editedBy names the flag once', async () => {
  const origin = await httpOrigin((request, response) =>
    response.setHeader('X-Rule', 'origin').end(`origin ${request.url}`),
  );
  const send = await through(
    ['--map-remote', '|/one|/two', '--map-remote', '|/two|/three'],
    ['--modify-headers', '|~s & ~u /head|X-Rule|a', '--modify-headers', '|~s & ~u /head|X-Rule|b'],
    ['--modify-body', '|~s|red|green', '--modify-body', '|~s|green|blue'],
    ['--throttle', '2g', '--throttle', 'latency=1ms'],
  );
  expect(await send(`${origin}/one`)).toMatchObject({ text: 'origin /three', editedBy: ['map-remote'] });
  expect(await send(`${origin}/red`)).toMatchObject({ text: 'origin /blue', editedBy: ['modify-body'] });
  const { rawHeaders, editedBy } = await send(`${origin}/head`);
  expect(rawHeaders.filter((_, at) => rawHeaders[at - 1] === 'X-Rule')).toEqual(['a', 'b']);
  expect(editedBy).toEqual(['modify-headers']);
  expect((await send(`${origin}/other`)).editedBy).toEqual([]);
});
