import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scriptFor } from '../../src/launch/run/shells.js';
import { BIN, runCli, spawnProgram, startCli } from '../support/cli.js';
import { needProgram } from '../support/programs.js';
import { httpOrigin } from '../support/proxy.js';
import { scratchDir } from '../support/scratch.js';

test.for([
  ['bash', (command) => `eval "$(${command})"`],
  ['fish', (command) => `${command} --shell fish | source`],
])(
  '%s is pointed at the proxy, twice over, and is as before after --unset',
  async ([name, evaluate], context) => {
    const shell = needProgram(context, name);
    const confdir = join(scratchDir(), `it's a $(folder) \\`);
    const cli = await startCli(['--json', '--confdir', confdir, '--proxyauth', "me:p'$"]);
    const origin = await httpOrigin((_, response) => response.end('hello'), { secure: true });
    const midwire = `"$NODE" "$BIN" env --confdir "$CONF"`;
    const script = [
      'env | sort > before',
      evaluate(midwire),
      evaluate(midwire),
      `curl -s ${origin}/curl`,
      `"$NODE" -e 'fetch("${origin}/node").then((r) => r.text()).then(console.log)'`,
      evaluate(`${midwire} --unset`),
      'env | sort | diff before -',
    ];
    const env = {
      NODE: process.execPath,
      BIN,
      CONF: confdir,
      NO_PROXY: 'localhost',
      NODE_OPTIONS: '--no-warnings',
      SHELL: shell,
    };
    expect(await spawnProgram(shell, ['-c', script.join('\n')], { env }).exited).toEqual({
      code: 0,
      stdout: 'hellohello\n',
      stderr: '',
    });
    for (const path of ['/curl', '/node']) await cli.object({ url: origin + path });
  },
);

test('of several proxies the newest or the named one is used, and a killed one is forgotten', async () => {
  const confdir = scratchDir();
  const env = (...args) => runCli(['env', '--confdir', confdir, '--shell', 'bash', ...args]);
  expect(await env()).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('No midwire is running'),
  });
  const [first, second] = [await startCli(['--confdir', confdir]), await startCli(['--confdir', confdir])];
  const { port } = new URL(first.url);
  const files = () =>
    readdirSync(join(confdir, 'running')).map(
      (name) => statSync(join(confdir, 'running', name)).mode & 0o777,
    );
  expect(files()).toEqual([0o600, 0o600]);
  expect(await env()).toMatchObject({
    stdout: expect.stringContaining(second.url),
    stderr: expect.stringContaining(`-p: ${port}`),
  });
  expect((await env('-p', port)).stdout).toContain(`export https_proxy='${first.url}';`);
  await second.stop('SIGKILL');
  expect(await env()).toMatchObject({ stdout: expect.stringContaining(first.url), stderr: '' });
  await first.stop();
  expect(readdirSync(confdir)).not.toContain('running');
});

test('PowerShell gets each kind of quote doubled, and no shell a name that is code', () => {
  expect(scriptFor('powershell', { A: "it's ‘$x’", B: undefined, 'C;evil': 'x' })).toEqual([
    "$env:A = 'it''s ‘‘$x’’';",
    'Remove-Item Env:B -ErrorAction Ignore;',
  ]);
});
