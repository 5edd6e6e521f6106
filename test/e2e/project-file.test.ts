import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { openChromium } from '../support/chromium.js';
import { BIN, runCli, scratchFlags, spawnProgram, startCli } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { folderWith, startProject, writeIn } from '../support/project.js';
import { httpOrigin, originCert } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';
import { listen } from '../support/wire.js';

const replacing = (text) => ({ replace: { in: 'response', find: 'live', with: text } });
const header = (name) =>
  `{ name: '${name}', onRequest: ({ request }) => request.headers.append('X-By', '${name}') }`;
const liveOrigin = () => httpOrigin((request, response) => response.end(request.headers['x-by'] ?? 'live'));

test('a saved rule changes the page at its next reload, while a WebSocket stays up', async (context) => {
  const server = https.createServer(originCert, (_, response) =>
    response.setHeader('Content-Type', 'text/html').end('<h1>live page</h1>'),
  );
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`${data}`)),
  );
  const url = `https://localhost:${await listen(server)}/`;
  const cli = await startProject({ 'midwire.jsonc': '{}' });
  const chat = await openChromium(context, { proxy: cli.url, caPath: cli.caPath });
  await chat.goto(url);
  await chat.evaluate('new Promise((open) => { window.socket = new WebSocket("/"); socket.onopen = open; })');
  await chat.setContent('<iframe src="/"></iframe>');
  const [, page] = chat.frames();

  await cli.save({ rules: [replacing('test')] });
  await page.goto(url);
  expect(await page.textContent('h1')).toBe('test page');
  await cli.save({});
  await page.goto(url);
  expect(await page.textContent('h1')).toBe('live page');
  const echo = 'new Promise((got) => { socket.onmessage = ({ data }) => got(data); socket.send("up"); })';
  expect(await chat.evaluate(echo)).toBe('up');
});

const TEXT =
  '// é\r\n{ "rules": [ /* one */\r\n{ "replace": { "in": "response", "find": "live", "with": "é", }, },\r\n], }\r\n';

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a BOM', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])(
  'a file in %s, with comments, CRLF and trailing commas, is read and written back as that',
  async (_, encode) => {
    const cli = await startProject({ 'midwire.jsonc': encode(TEXT) });
    expect((await cli.request(await liveOrigin())).text).toBe('é');
    await cli.api('POST', 'rules', { block: true });
    expect(cli.read()).toBe(encode(TEXT.replace('\r\n]', '\r\n{ "block": true },\r\n]')).toString());
  },
);

describe('a mistake at the start exits with 2, gives file and line, and makes no file', () => {
  test.each([
    ['{\n  "ignorHosts": []\n}', ':2:3: ignorHosts is not a known key. Did you mean "ignoreHosts"?'],
    ['{\n  "listenPort": 1\n}', 'Did you mean "port"?'],
    ['{\n\n  "port": "80"\n}', ':3:3: port must be a whole number from 0 to 65535, not "80".'],
    ['{\n  "port": 1\n  "json": true\n}', ':3:3: A comma is missing'],
    ['{\n  "port": 1,\n  "port": 2\n}', ':3:3: The key "port" is given twice'],
    ['{ "ignoreHosts": [\n"a",\n"(" ] }', ':3:1: ignoreHosts[1]: Invalid regular expression'],
    ['{ "ignoreHosts": ["a\\.test"] }', 'a backslash is written twice'],
    ['{ "rules": [\n{ "block": true },\n{ "mtach": "~q" } ] }', ':3:3: rules[1].mtach is not a known key'],
    ['{ "rules": [\nnull ] }', ':2:1: rules[0]: A rule must be an object'],
    ['{ "block": [\n"~zz" ] }', ":2:1: block[0]: Bad rule '~zz'"],
    ['{ "limits": {\n"keptBites": 1 } }', ':2:1: limits.keptBites: There is no limit called keptBites'],
    ['[]', ':1:1: A project file holds one object'],
    ['['.repeat(50_000), 'nested too deeply'],
  ])('%#', async (text, words) => {
    const [cwd, home] = [folderWith({ 'my.jsonc': text }), scratchDir()];
    const { code, stderr } = await runCli(['-p', '0', '-c', 'my.jsonc'], { cwd, home });
    expect(stderr).toContain(`midwire: ${join(cwd, 'my.jsonc')}:`);
    expect(stderr).toContain(words);
    expect([code, stderr.split('\n').length, readdirSync(home)]).toEqual([2, 2, []]);
  });
});

test('a file or a plugin that is not there is wrong usage too', async () => {
  const cwd = folderWith({ 'my.jsonc': '{\n"plugins": ["no.ts"] }' });
  const run = (file) => runCli([...scratchFlags(), '-c', file], { cwd });
  expect(await run('no.jsonc')).toMatchObject({ code: 2, stderr: expect.stringContaining('No such file') });
  expect(await run('my.jsonc')).toMatchObject({ code: 2, stderr: expect.stringContaining('my.jsonc:2:13:') });
});

test('paths are relative to the file, a flag wins, and lists add up', async () => {
  const file = {
    port: 1,
    plugins: ['p.ts'],
    mapLocal: ['|/a|a.txt'],
    rules: [{ mapLocal: { url: '/b', path: 'a.txt' } }],
  };
  const cli = await startProject(
    {
      'sub/m.jsonc': file,
      'sub/a.txt': 'A',
      'sub/p.ts': `export default ${header('file')}`,
      'q.ts': `export default ${header('flag')}`,
    },
    ['-c', 'sub/m.jsonc', '-s', 'q.ts'],
  );
  const origin = await liveOrigin();
  const texts = await Promise.all(
    ['/a', '/b', '/c'].map(async (path) => (await cli.request(origin + path)).text),
  );
  expect(texts).toEqual(['A', 'A', 'flag, file']);
});

test('a broken, emptied or deleted file leaves the last good state, until it is mended', async () => {
  const cli = await startProject({ 'midwire.jsonc': { rules: [replacing('one')] } });
  const origin = await liveOrigin();
  const words = 'stay in force';
  expect(await cli.save('{ "offline": true,\n"rules": [{ "blok": 1 }] }', { words })).toContain(
    'midwire.jsonc:2:13',
  );
  expect((await cli.api('GET', 'project')).body.problem).toContain('rules[0].blok');
  expect(await cli.api('POST', 'rules', { block: true })).toMatchObject({ status: 409 });
  expect(cli.read()).toContain('blok');
  expect(await cli.save('', { words })).toContain('The file is empty');
  rmSync(join(cli.folder, 'midwire.jsonc'));
  await cli.line('No such file', 'stderr');
  expect((await cli.request(origin)).text).toBe('one');
  await cli.save({ rules: [replacing('two')] });
  expect((await cli.request(origin)).text).toBe('two');
  expect((await cli.api('GET', 'project')).body.problem).toBe(null);
});

test('an edit that does nothing says why, and the rest of the save holds', async () => {
  const cli = await startProject({ 'midwire.jsonc': {} }, ['--throttle', '1ms']);
  const said = await cli.save(
    { throttle: '3g', tofu: true, offline: true },
    { words: '"tofu" needs a restart' },
  );
  expect(said).toContain('"throttle" does nothing, because --throttle wins');
  expect((await cli.api('GET', 'settings')).body).toMatchObject({ throttle: '1ms', offline: true });
});

test('plugin files come and go with the project file, and one that stays keeps running', async () => {
  const logging = (name) =>
    `export default { ...${header(name)}, onStart: () => console.log('start ${name}'), onStop: () => console.log('stop ${name}') }`;
  const cli = await startProject({
    'midwire.jsonc': { plugins: ['a.ts'] },
    'a.ts': logging('a'),
    'b.ts': logging('b'),
    'list.ts': `export default [${header('c')}, ${header('d')}]`,
  });
  const origin = await liveOrigin();
  await cli.save({ plugins: ['list.ts', 'b.ts', 'a.ts'] });
  expect((await cli.request(origin)).text).toBe('c, d, b, a');
  await cli.save(`export default [${header('e')}]`, { name: 'list.ts', words: 'Reloaded' });
  await cli.save({ plugins: ['list.ts', 'a.ts'] });
  expect((await cli.request(origin)).text).toBe('e, a');
  expect(cli.stderr.match(/^(start|stop) .$/gm)).toEqual(['start a', 'start b', 'stop b']);
});

test.each([
  ['export default {{', 'new.ts:1:'],
  ['export default [{ onStart() {} }, 7]', 'new.ts: plugin 2: a plugin is an object'],
  ['export default { onStart() { throw new Error("no database"); } }', 'no database'],
])('a save that names the plugin %j holds once that is mended', async (source, words) => {
  const cli = await startProject({
    'midwire.jsonc': { plugins: ['a.ts'] },
    'a.ts': `export default ${header('a')}`,
    'new.ts': source,
  });
  const origin = await liveOrigin();
  expect(await cli.save({ plugins: ['new.ts'] }, { words: 'stay in force' })).toContain(words);
  expect((await cli.request(origin)).text).toBe('a');
  await cli.save(`export default ${header('new')}`, { name: 'new.ts' });
  expect((await cli.request(origin)).text).toBe('new');
});

describe('a file that was only found', () => {
  const FILES = {
    'midwire.jsonc': { plugins: ['p.ts'], confdir: '.' },
    'p.ts': 'console.log("code ran"); export default {};',
  };

  /** Runs `midwire run` on a terminal, where the user types `answer`. */
  function onTerminal(context, cwd, flags, answer) {
    const line = [process.execPath, BIN, ...flags, 'run', '--', 'true'].map((word) => `'${word}'`).join(' ');
    const script = spawnProgram(needProgram(context, 'script'), ['-qec', line, '/dev/null'], { cwd });
    script
      .until(() => script.stdout.includes('[y/N]'))
      .then(
        () => script.process.stdin.write(answer),
        () => {},
      );
    return script.exited;
  }

  test('is left out where nobody can be asked', async () => {
    const { code, stderr } = await runCli([...scratchFlags(), 'run', '--', 'true'], {
      cwd: folderWith(FILES),
    });
    expect(stderr).toContain('Left out');
    expect([code, stderr.includes('code ran')]).toEqual([0, false]);
  });

  test('is asked about on a terminal, and a yes is remembered for that path alone', async (context) => {
    const [cwd, flags] = [folderWith(FILES), scratchFlags()];
    const run = (more = [], folder = cwd) =>
      runCli([...flags, ...more, 'run', '--', 'true'], { cwd: folder });
    expect((await onTerminal(context, cwd, flags, '\n')).stdout).not.toContain('code ran');
    expect((await onTerminal(context, cwd, flags, 'y\n')).stdout).toContain('code ran');
    expect((await run()).stderr).toContain('code ran');
    expect((await run(['--no-config'])).stderr).not.toMatch(/code ran|Left out/);
    expect((await run([], folderWith(FILES))).stderr).toContain('Left out');
  });

  test('is left out too if it comes later', async () => {
    const cli = await startProject();
    expect(await cli.save({ offline: true }, { words: 'Left out' })).toContain('-c midwire.jsonc');
    expect((await cli.api('GET', 'settings')).body.offline).toBe(false);
    expect(await cli.api('POST', 'project')).toMatchObject({ status: 409 });
  });

  test('is loaded at once if it comes later to a path that was agreed to, with the unsaved rules added', async () => {
    const [cwd, confdir] = [scratchDir(), scratchDir()];
    cpSync(inject('caDir'), join(confdir, 'certs'), { recursive: true });
    const first = await startProject({}, ['--confdir', confdir], cwd);
    await first.api('POST', 'project');
    await first.stop();
    rmSync(join(cwd, 'midwire.jsonc'));
    const cli = await startProject({}, ['--confdir', confdir], cwd);
    await cli.api('POST', 'rules', replacing('unsaved'));
    await cli.save({ rules: [{ name: 'mine', block: true }] });
    expect(JSON.parse(cli.read()).rules).toEqual([{ name: 'mine', block: true }, replacing('unsaved')]);
  });
});

test('run and replay use the file, and the other commands its folders', async () => {
  const origin = await liveOrigin();
  const cwd = folderWith({
    'm.jsonc': { confdir: 'conf', caDir: inject('caDir'), web: false, rules: [replacing('test')] },
  });
  const run = (...args) => runCli(['-c', 'm.jsonc', ...args], { cwd });
  expect((await run('run', '--', 'curl', '-s', origin)).stdout).toBe('test');
  expect(existsSync(join(cwd, 'conf/captures'))).toBe(true);
  expect((await run('flows', 'last')).stdout).toContain('[edited by replace]');
  expect((await run('ca', 'path')).stdout).toBe(`${join(inject('caDir'), 'ca.pem')}\n`);
  writeIn(cwd, 'm.jsonc', { confdir: 'conf', rules: [{ block: true }] });
  expect((await run('replay', 'last')).stdout).toContain('403');
});

test('the banner names the file', async () => {
  const cwd = folderWith({ 'm.jsonc': { rules: [{ block: true }, { block: true, enabled: false }] } });
  const cli = await startCli(['-c', 'm.jsonc'], { cwd });
  expect(await cli.line('Project')).toContain(`${join(cwd, 'm.jsonc')} (1 rule on)`);
});
