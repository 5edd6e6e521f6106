import { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli, scratchFlags } from '../support/cli.js';
import { scratchDir } from '../support/scratch.js';
import { rawOrigin } from '../support/wire.js';

const ONE_LINE = /^midwire: .*\n$/;

test('--version prints the version of the package', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(await runCli(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

test('--help groups the flags and gives examples, and the manual has each flag', async () => {
  const { code, stdout } = await runCli(['--help']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Listening:\n +-p, --listen-port.*^Output:.*^Examples:\n +midwire/ms);
  const manual = readFileSync(new URL('../../docs/cli.md', import.meta.url), 'utf8');
  expect(
    stdout
      .split('Examples:')[0]
      .match(/--[a-z-]+/g)
      .filter((flag) => !manual.includes(flag)),
  ).toEqual([]);
});

describe('wrong usage exits with 2 and one line, and makes no file', () => {
  test.each([
    [['--jsn'], "'--jsn' (Did you mean --json?)"],
    [['frob'], "no command 'frob'"],
    [['ca'], 'midwire ca path'],
    [['ca', 'frob'], "no command 'ca frob'"],
    [['ca', 'path', 'extra'], 'too many arguments'],
    [['-p'], 'argument missing'],
    [['-p', '65536'], "not '65536'"],
    [['-p', '80\x1b[2J\n'], "not '80\\x1b[2J\\n'"],
    [['--listen-host', ''], '--listen-host needs a value'],
    [['--ignore-hosts', '+a.test'], '--ignore-hosts: Invalid regular expression'],
    [['--allow-hosts', '('], '--allow-hosts: Invalid regular expression'],
    [['--limit', 'dial-timeout=soon'], 'needs a time'],
  ])('%j', async (args, words) => {
    const home = scratchDir();
    const { code, stdout, stderr } = await runCli(['-p', '0', ...args], { home });
    expect(stderr).toContain(words);
    expect(stderr).toMatch(ONE_LINE);
    expect({ code, stdout, files: readdirSync(home) }).toEqual({ code: 2, stdout: '', files: [] });
  });
});

test('a bad filter gets a caret under its column', async () => {
  const { code, stderr } = await runCli(['-p', '0', '-f', '~d a & ~zz']);
  expect(code).toBe(2);
  expect(stderr).toMatch(/^midwire: Bad filter at column 8: .*\n~d a & ~zz\n {7}\^\n$/);
});

describe('a failure to start exits with 1 and one line', () => {
  test('for a busy port', async () => {
    const { port } = await rawOrigin();
    const { code, stdout, stderr } = await runCli([...scratchFlags(), '--json', '-p', String(port)]);
    expect(stderr).toContain(`Port ${port} on 127.0.0.1 is already in use`);
    expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(ONE_LINE)]);
  });

  test.each([[['-p', '0']], [['ca', 'path']]])('for a damaged CA, with %j', async (args) => {
    const dir = scratchDir();
    for (const name of ['ca.pem', 'ca.key']) writeFileSync(join(dir, name), 'damaged');
    const { code, stdout, stderr } = await runCli([...args, '--ca-dir', dir]);
    expect(stderr).toContain(join(dir, 'ca.pem'));
    expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(ONE_LINE)]);
  });

  test.each([
    [undefined, 'plugin.ts: No such file'],
    ['\nexport default {{', 'plugin.ts:2:'],
    ['export default { onReqest() {} }', 'there is no hook onReqest'],
    ['export default { match: "~zz" }', 'match: Bad filter'],
    ['export default { onStart() { throw new Error("no database"); } }', 'plugin.ts:1: no database'],
  ])('for the plugin %j', async (source, words) => {
    const cwd = scratchDir();
    if (source) writeFileSync(join(cwd, 'plugin.ts'), source);
    const { code, stdout, stderr } = await runCli([...scratchFlags(), '-s', 'plugin.ts'], { cwd });
    expect(stderr).toContain(words);
    expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(ONE_LINE)]);
  });
});

describe('ca path', () => {
  test('makes the CA once, and prints only its path', async () => {
    const home = scratchDir();
    const path = join(home, '.midwire', 'certs', 'ca.pem');
    expect(await runCli(['ca', 'path'], { home })).toEqual({ code: 0, stdout: `${path}\n`, stderr: '' });
    const made = readFileSync(path, 'utf8');
    expect(new X509Certificate(made).ca).toBe(true);
    await runCli(['ca', 'path'], { home });
    expect(readFileSync(path, 'utf8')).toBe(made);
  });

  test.each([
    ['--ca-dir certs ca path', 'certs'],
    ['ca path --confdir conf', 'conf/certs'],
    ['--ca-dir certs ca path --ca-dir mine', 'mine'],
    ['ca path --confdir=~/conf', 'conf/certs'],
  ])('takes its folder from %s', async (line, folder) => {
    const home = scratchDir();
    expect((await runCli(line.split(' '), { home })).stdout).toBe(`${join(home, folder, 'ca.pem')}\n`);
  });
});
